/**
 * Where the chunks of a LAZ file lie:
 *
 *     offset of the table (i64; -1 if it is in the file's last 8 bytes instead)
 *     chunks
 *     table: version (u32), chunk count (u32), then, compressed, each chunk's points (if they vary) and bytes
 */
import type { GridmillError } from '../../../errors.js';
import type { File } from '../../../file.js';
import { IntegerDecoder } from './arithmetic-decoder.js';
import { damaged, type LasHeader, truncated } from './las-header.js';
import type { Compression } from './laz-compression.js';

const OFFSET_BYTES = 8;
const TABLE_HEAD_BYTES = 8;
const TABLE_BUFFER_BYTES = 2048;
const MOST_CHUNKS = 2 ** 24;
/** Some writers end with a chunk that holds no points but a few bytes. */
const LARGEST_EMPTY_CHUNK = 128;

export interface LazLayout extends Compression {
  /** The bytes that hold the chunks. */
  start: number;
  end: number;
  /** Entries of the table, which follows the chunks. With none, the chunks can only be read in turn. */
  chunks: number;
  slicePoints: number;
}

export interface Chunk {
  start: number;
  end: number;
  points: number;
  slice: number;
}

export function findChunkTable(
  file: File,
  header: LasHeader,
  compression: Compression,
  pointsEnd: number,
): Pick<LazLayout, 'start' | 'end' | 'chunks'> {
  const { pointOffset, points, fileSize } = header;
  const start = pointOffset + (compression.chunked ? OFFSET_BYTES : 0);
  if (fileSize < start + header.recordLength) throw truncated(file.path, points, 0);
  const tableless = { start, end: pointsEnd, chunks: 0 };
  if (!compression.chunked) return tableless;

  const word = Buffer.alloc(OFFSET_BYTES);
  const offsetAt = (position: number): number => {
    file.read(word, position);
    return Number(word.readBigInt64LE());
  };
  let end = offsetAt(pointOffset);
  // A writer that was stopped leaves its placeholder.
  if (end === 0 || end === pointOffset) return tableless;
  if (end === -1) {
    const last = [fileSize, pointsEnd].map((at) => offsetAt(at - OFFSET_BYTES));
    const found = last.find((offset) => offset >= start && offset + TABLE_HEAD_BYTES <= fileSize);
    if (found === undefined) return tableless;
    end = found;
  }
  if (end < start || end > start + 4 * points * header.recordLength + 2 ** 30) {
    throw damagedTable(file, 'lies outside the file');
  }
  if (end > fileSize) {
    const share = Math.floor((points * (fileSize - start)) / (end - start));
    throw truncated(file.path, points, `about ${share} (${fileSize} of over ${end} bytes)`);
  }
  if (file.read(word, end) < TABLE_HEAD_BYTES) throw damagedTable(file, 'is cut short');
  const chunks = word.readUInt32LE(4);
  if (word.readUInt32LE(0) !== 0) throw damagedTable(file, 'is not where the file says');
  if (chunks > Math.min(MOST_CHUNKS, end - start))
    throw damagedTable(file, `claims ${chunks} chunks, which is too many`);
  return { start, end, chunks };
}

/** The chunks that hold points. Going through to the end checks the whole table. */
export function* listChunks(file: File, laz: LazLayout, totalPoints: number): Generator<Chunk> {
  const decoder = new IntegerDecoder(tableBytes(file, laz.end + TABLE_HEAD_BYTES));
  let { start } = laz;
  let points = 0;
  let bytes = 0;
  let found = 0;
  let slice = 0;
  let inSlice = 0;
  for (let i = 0; i < laz.chunks; i++, start += bytes, found += points) {
    points = laz.chunkPoints ? Math.min(laz.chunkPoints, totalPoints - found) : decoder.next(points, 0);
    bytes = decoder.next(bytes, 1);
    if (start + bytes > laz.end || (points > 0 && bytes === 0)) throw damagedTable(file, 'does not fit its chunks');
    if (points === 0 && bytes > LARGEST_EMPTY_CHUNK) {
      throw damagedTable(file, `lists more than the ${totalPoints} points that its header promises`);
    }
    if (points === 0) continue;
    if (inSlice > 0 && inSlice + points / 2 > laz.slicePoints) {
      slice++;
      inSlice = 0;
    }
    inSlice += points;
    yield { start, end: start + bytes, points, slice };
  }
  if (start !== laz.end) throw damagedTable(file, 'does not fit its chunks');
  if (found !== totalPoints) throw damagedTable(file, `lists ${found} points but its header promises ${totalPoints}`);
}

function damagedTable(file: File, fault: string): GridmillError {
  return damaged(file.path, `its LAZ chunk table ${fault}`);
}

function tableBytes(file: File, start: number): () => number {
  const buffer = Buffer.allocUnsafe(TABLE_BUFFER_BYTES);
  let position = start;
  let filled = 0;
  let next = 0;
  return () => {
    if (next === filled) {
      filled = file.read(buffer, position);
      if (filled === 0) throw damagedTable(file, 'is cut short');
      position += filled;
      next = 0;
    }
    return buffer[next++];
  };
}
