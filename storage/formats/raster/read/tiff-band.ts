/** One band of one TIFF image, decoded a strip or tile at a time. */
import type { File } from '../../../file.js';
import { KIB } from '../../../memory-budget.js';
import { type Band, type Cells, damaged, isSide, unsupported } from './source.js';
import {
  CODECS,
  type Codec,
  type Decompress,
  type Decompressed,
  largestCompressed,
  nameCompression,
  UNCOMPRESSED,
} from './tiff-codecs.js';
import type { Directory, Table } from './tiff-directory.js';
import { isReadable, rowBytes, type SampleLayout, unpackSamples } from './tiff-samples.js';

const TAG = {
  columns: 256,
  rows: 257,
  bits: 258,
  compression: 259,
  stripOffsets: 273,
  bands: 277,
  stripRows: 278,
  stripBytes: 279,
  planes: 284,
  predictor: 317,
  tileColumns: 322,
  tileRows: 323,
  tileOffsets: 324,
  tileBytes: 325,
  format: 339,
  lerc: 50674,
};
const KINDS: Record<number, SampleLayout['kind'] | undefined> = { 1: 'uint', 2: 'int', 3: 'float', 4: 'uint' };

/** Uncompressed data can be read from anywhere, so strips and larger tiles than this are cut into pieces. */
const LARGEST_PLAIN_TILE = 256 * KIB;
const PIECE_COLUMNS = 1024;
const PIECE_ROWS = 64;

/** Buffers that all bands of a raster share. */
export interface Workspace {
  input: Uint8Array;
  output: Uint8Array;
  row: Uint8Array;
}

/** The strips or tiles as they lie in the file. */
interface Chunks {
  columns: number;
  rows: number;
  across: number;
  /** The number of the band's first chunk. */
  first: number;
  offsets: Table;
  lengths: Table;
}

interface Image {
  file: File;
  columns: number;
  rows: number;
  chunks: Chunks;
  layout: SampleLayout;
  codec: Codec;
  lercPacking: number;
  isCut: boolean;
}

/** `band` counts from 0. */
export async function openBand(directory: Directory, band: number): Promise<TiffBand> {
  const { file, littleEndian } = directory;
  const [columns, rows] = [await directory.number(TAG.columns), await directory.number(TAG.rows)];
  const isTiled = (await directory.table(TAG.tileColumns)).length > 0;
  const chunkColumns = isTiled ? await directory.number(TAG.tileColumns) : columns;
  const chunkRows = isTiled
    ? await directory.number(TAG.tileRows)
    : Math.min(rows, await directory.number(TAG.stripRows, rows));
  const bands = await directory.number(TAG.bands, 1);
  if (![columns, rows, chunkColumns, chunkRows, bands].every(isSide) || band >= bands) {
    throw damaged(file.path, 'its size is missing or impossible');
  }
  const compression = await directory.number(TAG.compression, UNCOMPRESSED);
  const codec = CODECS[compression];
  if (!codec) throw unsupported(file.path, nameCompression(compression));
  const kind = KINDS[await directory.number(TAG.format, 1)];
  if (!kind) throw unsupported(file.path, 'complex or unknown samples');
  const [bits = 1, ...otherBits] = await directory.numbers(TAG.bits);
  if (otherBits.some((other) => other !== bits)) throw unsupported(file.path, 'bands of different types');
  const isPlanar = (await directory.number(TAG.planes, 1)) === 2;
  const predictor = codec.predicts ? await directory.number(TAG.predictor, 1) : 1;
  const layout = { kind, bits, stride: isPlanar ? 1 : bands, sample: isPlanar ? 0 : band, littleEndian, predictor };
  if (!isReadable(layout)) throw unsupported(file.path, `${kind}${bits} samples with predictor ${predictor}`);

  const across = Math.ceil(columns / chunkColumns);
  const count = across * Math.ceil(rows / chunkRows);
  const first = isPlanar ? band * count : 0;
  const offsets = await directory.table(isTiled ? TAG.tileOffsets : TAG.stripOffsets);
  const lengths = await directory.table(isTiled ? TAG.tileBytes : TAG.stripBytes);
  if (offsets.length !== count * (isPlanar ? bands : 1) || lengths.length !== offsets.length) {
    throw damaged(file.path, 'its list of blocks does not fit its size');
  }
  const end = offsets.at(offsets.length - 1) + lengths.at(offsets.length - 1);
  if (!(end <= file.size)) throw damaged(file.path, `it has ${file.size} bytes where at least ${end} are expected`);
  const isCut = compression === UNCOMPRESSED && (!isTiled || chunkColumns * chunkRows > LARGEST_PLAIN_TILE);
  const chunks = { columns: chunkColumns, rows: chunkRows, across, first, offsets, lengths };
  const lercPacking = (await directory.numbers(TAG.lerc))[1] ?? 0;
  return new TiffBand({ file, columns, rows, chunks, layout, codec, lercPacking, isCut });
}

export class TiffBand implements Band {
  readonly columns: number;
  readonly rows: number;
  readonly blockColumns: number;
  readonly blockRows: number;
  readonly layout: SampleLayout;
  /** The sizes of the workspace's buffers, and of what the codec holds besides. */
  readonly needs: Record<keyof Workspace | 'codec', number>;
  private workspace!: Workspace;
  private decompress!: Decompress;

  constructor(private readonly image: Image) {
    const { columns, rows, chunks, layout, isCut, file, codec } = image;
    this.columns = columns;
    this.rows = rows;
    this.layout = layout;
    this.blockColumns = isCut ? Math.min(columns, PIECE_COLUMNS) : chunks.columns;
    this.blockRows = isCut ? Math.min(rows, PIECE_ROWS) : chunks.rows;
    const row = rowBytes(layout, this.blockColumns);
    const output = row * this.blockRows;
    const input = isCut ? 0 : Math.min(file.size, largestCompressed(output));
    this.needs = { input, output, row, codec: codec.copies * output };
  }

  async prepare(workspace: Workspace): Promise<void> {
    this.workspace = workspace;
    this.decompress = await this.image.codec.load(this.image.lercPacking);
  }

  isSparse(across: number, down: number): boolean {
    const { chunks } = this.image;
    const [left, top] = [across * this.blockColumns, down * this.blockRows];
    const right = Math.min(this.columns, left + this.blockColumns);
    const bottom = Math.min(this.rows, top + this.blockRows);
    for (let y = Math.floor(top / chunks.rows); y * chunks.rows < bottom; y++) {
      for (let x = Math.floor(left / chunks.columns); x * chunks.columns < right; x++) {
        if (chunks.lengths.at(this.chunkAt(x, y)) !== 0) return false;
      }
    }
    return true;
  }

  decode(across: number, down: number, cells: Cells, absent: number): void {
    if (this.isSparse(across, down)) cells.fill(absent);
    else if (this.image.isCut) this.readPiece(across, down, cells, absent);
    else this.decodeChunk(across, down, cells);
  }

  private chunkAt(across: number, down: number): number {
    return this.image.chunks.first + down * this.image.chunks.across + across;
  }

  private decodeChunk(across: number, down: number, cells: Cells): void {
    const { workspace, blockColumns, blockRows, needs } = this;
    const chunk = this.chunkAt(across, down);
    const input = workspace.input.subarray(0, Math.min(needs.input, this.image.chunks.lengths.at(chunk)));
    this.readChunk(chunk, 0, input);
    let block: Decompressed;
    try {
      const shape = { columns: blockColumns, rows: blockRows, stride: this.layout.stride };
      block = this.decompress(input, workspace.output.subarray(0, needs.output), shape);
    } catch {
      throw this.badChunk(chunk);
    }
    const { valid, stride = this.layout.stride } = block;
    const layout = { ...this.layout, stride };
    // Rows below the raster's edge may be missing, as in the last strip.
    const length = rowBytes(layout, blockColumns) * Math.min(blockRows, this.rows - down * blockRows);
    if (block.length < length) throw this.badChunk(chunk);
    // LERC keeps an all-or-nothing alpha band as its mask, and otherwise masks only the NaNs of floats.
    if (layout.sample >= stride) cells.fill(255);
    else unpackSamples(workspace.output.subarray(0, length), layout, blockColumns, cells, workspace.row);
    if (valid) for (let i = 0; i < valid.length; i++) if (valid[i] === 0) cells[i] = Number.NaN;
  }

  private readPiece(across: number, down: number, cells: Cells, absent: number): void {
    const { workspace, layout, blockColumns, blockRows } = this;
    const { chunks } = this.image;
    const [left, top] = [across * blockColumns, down * blockRows];
    const right = Math.min(this.columns, left + blockColumns);
    const chunkRowBytes = rowBytes(layout, chunks.columns);
    for (let row = top; row < Math.min(this.rows, top + blockRows); row++) {
      for (let x = Math.floor(left / chunks.columns); x * chunks.columns < right; x++) {
        const chunk = this.chunkAt(x, Math.floor(row / chunks.rows));
        const from = Math.max(left, x * chunks.columns);
        const count = Math.min(right, (x + 1) * chunks.columns) - from;
        const start = (row - top) * blockColumns + from - left;
        if (chunks.lengths.at(chunk) === 0) {
          cells.fill(absent, start, start + count);
          continue;
        }
        const bytes = workspace.output.subarray(0, rowBytes(layout, count));
        this.readChunk(chunk, (row % chunks.rows) * chunkRowBytes + rowBytes(layout, from % chunks.columns), bytes);
        unpackSamples(bytes, layout, count, cells.subarray(start, start + count), workspace.row);
      }
    }
  }

  private readChunk(chunk: number, skip: number, target: Uint8Array): void {
    const { file, chunks } = this.image;
    const start = chunks.offsets.at(chunk) + skip;
    const isInside = Number.isSafeInteger(start) && start > 0 && skip + target.length <= chunks.lengths.at(chunk);
    if (!isInside) throw this.badChunk(chunk);
    if (file.read(target, start) < target.length) throw damaged(file.path, `it ends before block ${chunk} does`);
  }

  private badChunk(chunk: number): Error {
    return damaged(this.image.file.path, `block ${chunk} cannot be decoded`);
  }
}
