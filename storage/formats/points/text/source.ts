/** A text file's bytes, unpacked and with UTF-16 turned into UTF-8. Offsets count these bytes. */
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { errorCode, GridmillError } from '../../../errors.js';
import { File } from '../../../file.js';
import { KIB } from '../../../memory-budget.js';

const STREAM_CHUNK = 16 * KIB;
export const LINE_FEED = 10;
export const CARRIAGE_RETURN = 13;

export interface Packing {
  path: string;
  /** The file's name in messages. */
  label: string;
  gzip: boolean;
  utf16?: 'utf-16le' | 'utf-16be';
}

export interface Source {
  /** Fills `target` with the next bytes and returns their number, which is smaller only at the end. */
  read(target: Uint8Array): Promise<number>;
  close(): void;
}

export function isSeekable(packing: Packing): boolean {
  return !packing.gzip && !packing.utf16;
}

export function isLineEnd(byte: number): boolean {
  return byte === LINE_FEED || byte === CARRIAGE_RETURN;
}

/** Only a seekable file can start past 0. */
export function openSource(packing: Packing, start = 0): Source {
  const file = new File(packing.path);
  if (!isSeekable(packing)) return openStream(file, packing);
  let position = start;
  return {
    async read(target: Uint8Array): Promise<number> {
      const count = file.read(target, position);
      position += count;
      return count;
    },
    close: (): void => file.close(),
  };
}

function* chunksOf(file: File): Generator<Uint8Array> {
  for (let position = 0; ; position += STREAM_CHUNK) {
    const chunk = Buffer.allocUnsafe(STREAM_CHUNK);
    const count = file.read(chunk, position);
    if (count === 0) return;
    yield chunk.subarray(0, count);
  }
}

async function* toUtf8(chunks: AsyncIterable<Uint8Array>, encoding: string): AsyncGenerator<Uint8Array> {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

function openStream(file: File, { label, gzip, utf16 }: Packing): Source {
  const raw = Readable.from(chunksOf(file), { objectMode: false });
  // A failure reaches `read` through the iterator, so the callback has nothing to do.
  const unpacked: Readable = gzip ? pipeline(raw, createGunzip({ chunkSize: STREAM_CHUNK }), () => {}) : raw;
  const chunks: AsyncIterator<Uint8Array> = utf16 ? toUtf8(unpacked, utf16) : unpacked[Symbol.asyncIterator]();
  let rest: Uint8Array = new Uint8Array(0);
  const next = async (): Promise<Uint8Array | undefined> => {
    try {
      return (await chunks.next()).value;
    } catch (error) {
      if (!errorCode(error)?.startsWith('Z_')) throw error;
      const cause = errorCode(error) === 'Z_BUF_ERROR' ? 'is cut short' : 'holds damaged gzip data';
      throw new GridmillError(`${label} ${cause}; copy or compress it again.`, { cause: error });
    }
  };
  return {
    async read(target: Uint8Array): Promise<number> {
      let done = 0;
      while (done < target.length) {
        const chunk = rest.length > 0 ? rest : await next();
        if (!chunk) break;
        const count = Math.min(chunk.length, target.length - done);
        target.set(chunk.subarray(0, count), done);
        rest = chunk.subarray(count);
        done += count;
      }
      return done;
    },
    close(): void {
      unpacked.destroy();
      raw.destroy();
      file.close();
    },
  };
}

/** The number, from 1, of the line that starts at `offset`. It reads all that comes before, through `scratch`. */
export async function lineNumberAt(packing: Packing, offset: number, scratch: Uint8Array): Promise<number> {
  const source = openSource(packing);
  try {
    let line = 1;
    let previous = 0;
    for (let left = offset; left > 0; left -= scratch.length) {
      const count = await source.read(scratch.subarray(0, Math.min(left, scratch.length)));
      for (let i = 0; i < count; i++) {
        const byte = scratch[i];
        if (byte === CARRIAGE_RETURN || (byte === LINE_FEED && previous !== CARRIAGE_RETURN)) line++;
        previous = byte;
      }
    }
    return line;
  } finally {
    source.close();
  }
}
