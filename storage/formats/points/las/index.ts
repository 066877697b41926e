import { UsageError } from '../../../errors.js';
import { File } from '../../../file.js';
import { KIB, type MemoryBudget } from '../../../memory-budget.js';
import { BATCH_POINTS, type PointBatch, type PointFile, type ReadOptions } from '../point-file.js';
import { type Axis, decimalAxis } from './las-axis.js';
import { type LasHeader, type RecordLayout, readHeader, truncated } from './las-header.js';
import { readMetadata } from './las-metadata.js';
import type { LazLayout } from './laz-chunks.js';
import { decodedLayout } from './laz-decoder.js';
import { describeLaz, readLazRecords } from './laz-reader.js';
import { RecordUnpacker } from './record-unpacker.js';

const LARGEST_BATCH_BYTES = 512 * KIB;

export interface LasFile extends PointFile, RecordLayout {
  pointOffset: number;
  axes: Axis[];
  laz?: LazLayout;
}

/** Checks a LAS or LAZ file as far as can be done without decoding its points. */
export function describeLas(path: string, options: ReadOptions): LasFile {
  const file = new File(path);
  try {
    const warnings: string[] = [];
    const header = readHeader(file, warnings);
    const { points, pointOffset, pointFormat, recordLength, scale, offset, bounds } = header;
    const metadata = readMetadata(file, header, warnings);
    const { crs, pointsEnd } = metadata;
    const slicePoints = Math.max(1, Math.min(options.slicePoints, points));
    if (!header.compressed) checkLength(path, header, pointsEnd, warnings);

    const decimals = scale.map((_, axis) => decimalAxis(scale[axis], offset[axis]));
    const quantization = (wantsIntensity(path, options) ? [0, 1] : [0, 1, 2])
      .filter((axis) => !decimals[axis])
      .map((axis) => ({ scale: scale[axis], offset: offset[axis] }));
    return {
      path,
      format: header.compressed ? 'laz' : 'las',
      points,
      ...(header.compressed
        ? describeLaz(file, header, metadata, slicePoints, warnings)
        : { slices: Math.ceil(points / slicePoints) }),
      ...([...bounds.min, ...bounds.max].every(Number.isFinite) && { headerBounds: bounds }),
      ...(quantization.length > 0 && { quantization }),
      ...(crs && { crs }),
      warnings,
      pointOffset,
      pointFormat,
      recordLength,
      axes: decimals.map((decimal, axis) => decimal ?? { factor: scale[axis], addend: offset[axis], divisor: 1 }),
    };
  } finally {
    file.close();
  }
}

/** The points of one slice, in the file's order. Takes at most 1 MB of the budget. */
export async function* readLas(
  las: LasFile,
  slice: number,
  options: ReadOptions,
  budget: MemoryBudget,
): AsyncGenerator<PointBatch> {
  const { laz, points, axes } = las;
  if (points === 0) return;
  const intensity = wantsIntensity(las.path, options);
  const layout = laz ? decodedLayout(las) : las;
  const batchPoints = Math.min(BATCH_POINTS, points, Math.floor(LARGEST_BATCH_BYTES / layout.recordLength));
  const unpacker = new RecordUnpacker({ ...layout, axes }, intensity, batchPoints, budget);
  const file = new File(las.path);
  try {
    const { pointFormat, recordLength } = las;
    const batches = laz
      ? readLazRecords(
          { file, pointFormat, recordLength, layers: laz.layers, intensity, batchPoints },
          laz,
          points,
          slice,
        )
      : readRecords(file, las, slice, budget.allocate(Uint8Array, batchPoints * recordLength));
    for (const records of batches) yield unpacker.unpack(records);
  } finally {
    file.close();
  }
}

function wantsIntensity(path: string, { value = 'z' }: ReadOptions): boolean {
  const name = value.toLowerCase();
  if (name === 'z' || name === 'intensity') return name === 'intensity';
  throw new UsageError(`${path} has no value "${value}"; for LAS and LAZ, --value is z or intensity.`);
}

function checkLength(path: string, header: LasHeader, pointsEnd: number, warnings: string[]): void {
  const found = Math.max(0, Math.floor((pointsEnd - header.pointOffset) / header.recordLength));
  if (found < header.points) throw truncated(path, header.points, found);
  if (found > header.points) {
    warnings.push(`${path} has room for ${found} points but its header counts ${header.points}; the rest is ignored.`);
  }
}

function* readRecords(file: File, las: LasFile, slice: number, buffer: Uint8Array): Generator<Uint8Array> {
  const { pointOffset, recordLength } = las;
  const slicePoints = Math.ceil(las.points / las.slices);
  const end = Math.min((slice + 1) * slicePoints, las.points);
  for (let next = slice * slicePoints; next < end; next += buffer.length / recordLength) {
    const records = buffer.subarray(0, Math.min(buffer.length, (end - next) * recordLength));
    if (file.read(records, pointOffset + next * recordLength) < records.length) {
      throw truncated(file.path, las.points, Math.max(0, Math.floor((file.size - pointOffset) / recordLength)));
    }
    yield records;
  }
}
