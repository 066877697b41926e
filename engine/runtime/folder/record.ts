/** Small JSON files: `{"checksum":"<8 hex digits>","version":1,"content":…}`. The CRC-32 covers all that follows it. */
import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { errorCode, fileError, GridmillError } from '../../../storage/errors.js';
import { DraftFile } from '../../../storage/file.js';

const VERSION = 1;

function headOf(body: Uint8Array): string {
  return `{"checksum":"${crc32(body).toString(16).padStart(8, '0')}",`;
}

export function writeRecord(path: string, content: unknown, durable = true): void {
  const body = Buffer.from(`${JSON.stringify({ version: VERSION, content }).slice(1)}\n`);
  const draft = new DraftFile(path);
  try {
    draft.write(Buffer.concat([Buffer.from(headOf(body)), body]), 0);
    draft.commit(durable);
  } finally {
    draft.discard();
  }
}

/** Undefined if the file is absent or damaged. */
export function readRecord<T>(path: string): T | undefined {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? '')) return undefined;
    throw fileError(error, 'read', path);
  }
  const start = bytes.indexOf(',') + 1;
  if (bytes.toString('latin1', 0, start) !== headOf(bytes.subarray(start))) return undefined;
  const { version, content } = JSON.parse(bytes.toString()) as { version: number; content: T };
  if (version !== VERSION) throw new GridmillError(`${path} has version ${version}; upgrade gridmill to read it.`);
  return content;
}
