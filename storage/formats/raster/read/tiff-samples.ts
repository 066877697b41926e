/** From a TIFF block's decompressed bytes to numbers. */
import type { Cells } from './source.js';

export interface SampleLayout {
  kind: 'uint' | 'int' | 'float';
  bits: number;
  /** Samples stored together for each cell. */
  stride: number;
  /** Which of those to take. */
  sample: number;
  littleEndian: boolean;
  /** 1: none; 2: differences of integers; 3: differences of the bytes of floats. */
  predictor: number;
}

type View = new (buffer: ArrayBufferLike, offset: number, length: number) => ArrayLike<number | bigint>;

const VIEWS: Record<string, View> = {
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  float16: Uint16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  float32: Float32Array,
  uint64: BigUint64Array,
  int64: BigInt64Array,
  float64: Float64Array,
};

export function isReadable({ kind, bits, predictor }: SampleLayout): boolean {
  if (VIEWS[kind + bits]) return predictor === 1 || predictor === 2 || (predictor === 3 && kind === 'float');
  return kind === 'uint' && bits >= 1 && bits < 32 && predictor === 1;
}

export function rowBytes({ bits, stride }: SampleLayout, columns: number): number {
  return Math.ceil((columns * stride * bits) / 8);
}

/** Writes whole rows of `columns` samples to `cells`. Spoils `bytes`, which is 8-byte aligned, and `spareRow`. */
export function unpackSamples(
  bytes: Uint8Array,
  layout: SampleLayout,
  columns: number,
  cells: Cells,
  spareRow: Uint8Array,
): void {
  const { kind, bits, stride, sample, predictor } = layout;
  const view = VIEWS[kind + bits];
  if (!view) {
    unpackBits(bytes, layout, columns, cells);
    return;
  }
  const size = bits / 8;
  if (predictor === 3) undoFloatPredictor(bytes, size, stride, spareRow.subarray(0, rowBytes(layout, columns)));
  else if (!layout.littleEndian && size > 1) swapBytes(bytes, size);
  if (predictor === 2) undoDifferences(bytes, size, stride, columns * stride);
  const samples = new view(bytes.buffer, bytes.byteOffset, bytes.length / size);
  const count = samples.length / stride;
  if (stride === 1 && typeof samples[0] === 'number') cells.set(samples as ArrayLike<number>);
  else for (let i = 0; i < count; i++) cells[i] = Number(samples[i * stride + sample]);
  if (kind === 'float' && bits === 16) for (let i = 0; i < count; i++) cells[i] = halfFloat(cells[i]);
}

function swapBytes(bytes: Uint8Array, size: number): void {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (size === 2) buffer.swap16();
  else if (size === 4) buffer.swap32();
  else buffer.swap64();
}

function undoDifferences(bytes: Uint8Array, size: number, stride: number, rowLength: number): void {
  const length = bytes.length / size;
  if (size === 8) {
    const words = new BigUint64Array(bytes.buffer, bytes.byteOffset, length);
    for (let row = 0; row < length; row += rowLength) {
      for (let i = row + stride; i < row + rowLength; i++) words[i] += words[i - stride];
    }
    return;
  }
  const type = size === 1 ? Int8Array : size === 2 ? Int16Array : Int32Array;
  const words = new type(bytes.buffer as ArrayBuffer, bytes.byteOffset, length);
  for (let row = 0; row < length; row += rowLength) {
    for (let i = row + stride; i < row + rowLength; i++) words[i] += words[i - stride];
  }
}

/** A row holds the highest byte of every sample, then the next highest, and so on, all as differences. */
function undoFloatPredictor(bytes: Uint8Array, size: number, stride: number, planes: Uint8Array): void {
  const samples = planes.length / size;
  for (let row = 0; row < bytes.length; row += planes.length) {
    for (let lane = 0; lane < stride; lane++) {
      for (let i = lane, sum = 0; i < planes.length; i += stride) {
        sum = (sum + bytes[row + i]) | 0;
        planes[i] = sum;
      }
    }
    for (let plane = 0; plane < size; plane++) {
      const end = (plane + 1) * samples;
      for (let from = plane * samples, to = row + size - 1 - plane; from < end; from++, to += size) {
        bytes[to] = planes[from];
      }
    }
  }
}

/** Samples of odd widths are packed highest bit first, and each row starts on a byte. */
function unpackBits(bytes: Uint8Array, layout: SampleLayout, columns: number, cells: Cells): void {
  const { bits, stride, sample } = layout;
  const step = rowBytes(layout, columns);
  // libtiff turns three-byte samples around in big-endian files, even though GDAL packed them that way already.
  if (bits === 24 && !layout.littleEndian) {
    for (let i = 0; i < bytes.length; i += 3) [bytes[i], bytes[i + 2]] = [bytes[i + 2], bytes[i]];
  }
  for (let row = 0, cell = 0; row < bytes.length; row += step) {
    for (let column = 0; column < columns; column++) {
      let value = 0;
      for (let bit = (column * stride + sample) * bits, end = bit + bits; bit < end; bit++) {
        value = (value << 1) | ((bytes[row + (bit >>> 3)] >> (7 - (bit & 7))) & 1);
      }
      cells[cell++] = value;
    }
  }
}

function halfFloat(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  if (exponent === 31) return fraction ? Number.NaN : sign * Infinity;
  return (sign * (exponent ? (1024 + fraction) * (1 << (exponent - 1)) : fraction)) / 2 ** 24;
}
