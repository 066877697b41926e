import { GridmillError } from '../../../errors.js';
import type { File } from '../../../file.js';
import type { MemoryBudget } from '../../../memory-budget.js';
import type { Crs } from '../../crs/crs.js';

export type Cells = Float32Array | Float64Array;
export type SampleType = `${'int' | 'uint' | 'float'}${number}`;

/** One resolution of a raster. Reading is fastest block by block. */
export interface Level {
  readonly columns: number;
  readonly rows: number;
  readonly blockColumns: number;
  readonly blockRows: number;
}

/** One band at one resolution, in the file's own row order. Blocks are named by their place across and down. */
export interface Band extends Level {
  /** Whether the file leaves the block out. */
  isSparse(across: number, down: number): boolean;
  /** Writes the stored values, `blockColumns` to a row, over `cells`. Those of a sparse part become `absent`. */
  decode(across: number, down: number, cells: Cells, absent: number): void;
}

/** A mask hides the cells where it is zero. */
export interface Layer {
  values: Band;
  mask?: Band;
}

export function bandsOf<B extends Band>(layers: { values: B; mask?: B }[]): B[] {
  return layers.flatMap(({ values, mask }) => (mask ? [values, mask] : [values]));
}

/** GDAL's order: x of the first corner, x per column, x per row, y of that corner, y per column, y per row. */
export type Transform = readonly number[];

/** For a transform that names the centre of the first cell. */
export function fromCentre([x, xColumn, xRow, y, yColumn, yRow]: Transform): Transform {
  return [x - (xColumn + xRow) / 2, xColumn, xRow, y - (yColumn + yRow) / 2, yColumn, yRow];
}

/** What a file, or a file beside it, says about the cells. */
export interface Metadata {
  transform?: Transform;
  crs?: Crs;
  nodata?: number;
  scale?: number;
  offset?: number;
}

/** A raster as its format's parser hands it to the reader. */
export interface RasterSource extends Metadata {
  sampleType: SampleType;
  /** Full resolution first, then ever coarser. */
  layers: Layer[];
  /** What `prepare` takes from the budget. */
  workingBytes: number;
  /** Called once, before any block is decoded. */
  prepare(budget: MemoryBudget): Promise<void> | void;
}

/** Opens a file that is closed with the raster. */
export type FileOpener = (path: string) => File;

const LONGEST_SIDE = 2 ** 31 - 1;

export function isSide(cells: number): boolean {
  return Number.isInteger(cells) && cells >= 1 && cells <= LONGEST_SIDE;
}

export function damaged(path: string, cause: string): GridmillError {
  return new GridmillError(`${path} is damaged: ${cause}; copy or export it again.`);
}

export function unsupported(path: string, what: string): GridmillError {
  return new GridmillError(
    `${path} has ${what}, which gridmill cannot read; convert it with gdal_translate -ot Float32 -co COMPRESS=DEFLATE.`,
  );
}

/** A number as C prints it, with a decimal point or comma. Undefined for any other text. */
export function parseNumber(text: string | undefined): number | undefined {
  const word = text?.trim().replace(',', '.') ?? '';
  if (/^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(word)) return Number(word);
  if (/^[-+]?(nan|1\.#(qnan|ind)0*)$/i.test(word)) return Number.NaN;
  if (/^[-+]?(inf|infinity|1\.#inf0*)$/i.test(word)) return word[0] === '-' ? -Infinity : Infinity;
  return undefined;
}
