import type { File } from '../../../file.js';
import { damaged, type LasHeader, truncated } from './las-header.js';
import type { LasMetadata } from './las-metadata.js';
import { findChunkTable, type LazLayout, listChunks } from './laz-chunks.js';
import { readCompression } from './laz-compression.js';
import { decodedLayout, endsEarly, LazDecoder, type LazSource } from './laz-decoder.js';
import { DecoderFailure } from './laz-perf.js';

/** More than the chunk table and the closing chunk of a file without points take. */
const LARGEST_EMPTY_BODY = 256;

/** This thread's decoder, while no reader has it. */
let idleDecoder: LazDecoder | undefined;

export function describeLaz(
  file: File,
  header: LasHeader,
  { laszip, pointsEnd }: LasMetadata,
  slicePoints: number,
  warnings: string[],
): { slices: number; laz?: LazLayout } {
  const { path } = file;
  const { points, pointOffset } = header;
  if (points === 0) {
    if (pointsEnd - pointOffset > LARGEST_EMPTY_BODY) {
      warnings.push(`${path} holds data but its header counts 0 points; the data is ignored.`);
    }
    return { slices: 0 };
  }
  if (header.fileSize <= pointOffset) throw truncated(path, points, 0);
  const compression = readCompression(path, header, laszip);
  const laz = { ...compression, ...findChunkTable(file, header, compression, pointsEnd), slicePoints };
  let slices = 1;
  if (laz.chunks > 0) {
    for (const chunk of listChunks(file, laz, points)) slices = chunk.slice + 1;
  } else if (laz.chunked) {
    if (!laz.chunkPoints && laz.layers === 0)
      throw damaged(path, 'its LAZ chunks vary in size but have no chunk table');
    warnings.push(`${path} has no LAZ chunk table, so one thread reads all of it.`);
  }
  return { slices, laz };
}

/** A slice's records, as `decodedLayout` describes them. The next batch overwrites this one. */
export function* readLazRecords(
  source: LazSource,
  laz: LazLayout,
  points: number,
  slice: number,
): Generator<Uint8Array> {
  let decoder: LazDecoder | undefined = idleDecoder ?? new LazDecoder();
  idleDecoder = undefined;
  try {
    yield* laz.chunks > 0 ? readListed(decoder, source, laz, points, slice) : readInTurn(decoder, source, laz, points);
  } catch (error) {
    decoder = undefined;
    throw error;
  } finally {
    idleDecoder ??= decoder;
  }
}

function* readListed(
  decoder: LazDecoder,
  source: LazSource,
  laz: LazLayout,
  points: number,
  slice: number,
): Generator<Uint8Array> {
  for (const chunk of listChunks(source.file, laz, points)) {
    if (chunk.slice > slice) return;
    if (chunk.slice < slice) continue;
    try {
      if (endsEarly(yield* decoder.records(source, chunk), chunk.end)) throw new DecoderFailure();
    } catch (error) {
      if (!(error instanceof DecoderFailure)) throw error;
      throw damaged(source.file.path, `the LAZ chunk at byte ${chunk.start} does not decode to ${chunk.points} points`);
    }
  }
}

/** Without a table, each chunk starts where the one before it is found to end. */
function* readInTurn(decoder: LazDecoder, source: LazSource, laz: LazLayout, points: number): Generator<Uint8Array> {
  const { path } = source.file;
  const { recordLength } = decodedLayout(source);
  const chunkPoints = laz.chunked ? laz.chunkPoints : points;
  let found = 0;
  try {
    for (let { start } = laz; found < points; ) {
      const span = { start, end: laz.end, points: chunkPoints && Math.min(chunkPoints, points - found) };
      const chunk = decoder.records(source, span);
      let step = chunk.next();
      for (; !step.done; step = chunk.next()) {
        found += step.value.length / recordLength;
        if (found > points) throw damaged(path, `it holds more than the ${points} points that its header promises`);
        yield step.value;
      }
      start = step.value;
    }
  } catch (error) {
    if (!(error instanceof DecoderFailure)) throw error;
    throw damaged(path, `its header promises ${points} points but its LAZ data is cut short or unsound after ${found}`);
  }
}
