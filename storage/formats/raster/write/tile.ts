import { GridmillError, UsageError } from '../../../errors.js';
import { type Grid, TILE_SIZE } from '../grid.js';

export const TILE_CELLS = TILE_SIZE * TILE_SIZE;

const ARRAYS = { float32: Float32Array, float64: Float64Array, uint8: Uint8Array, uint32: Uint32Array };

export type CellType = keyof typeof ARRAYS;
export type Cells = Float32Array | Float64Array | Uint8Array | Uint32Array;

export interface RasterLayer {
  path: string;
  type: CellType;
  nodata: number;
  overviews: 'average' | 'nearest';
}

export interface TileStatistics {
  filled: number;
  min: number;
  max: number;
  mean: number;
  /** Sum of squared distances from the mean. */
  spread: number;
  /** Values that equalled nodata. Readers take them for empty, so the other figures leave them out. */
  nodataClashes: number;
}

export const cellBytes = (type: CellType): number => ARRAYS[type].BYTES_PER_ELEMENT;
export const isFloat = (type: CellType): boolean => type === 'float32' || type === 'float64';
export const tilesAlong = (cells: number): number => Math.ceil(cells / TILE_SIZE);

/** Cells of the `tile`th tile that lie inside a side of `cells`. */
export const cellsInTile = (cells: number, tile: number): number => Math.min(TILE_SIZE, cells - tile * TILE_SIZE);

/** The start of `bytes` as one tile. */
export function tileView(bytes: Uint8Array, type: CellType): Cells {
  return new ARRAYS[type](bytes.buffer as ArrayBuffer, bytes.byteOffset, TILE_CELLS);
}

/** The layer's nodata as its cells hold it. */
export function storedNodata({ path, type, nodata }: RasterLayer): number {
  const stored = new ARRAYS[type]([nodata])[0];
  if (isFloat(type) ? Math.abs(stored) === Infinity : stored !== nodata) {
    throw new UsageError(`The ${type} cells of ${path} cannot hold the nodata value ${nodata}; choose another.`);
  }
  return stored + 0;
}

export function emptyStatistics(): TileStatistics {
  return { filled: 0, min: Infinity, max: -Infinity, mean: 0, spread: 0, nodataClashes: 0 };
}

/** Adds `part` to `total` by the pairwise update of Chan, Golub and LeVeque. */
export function addStatistics(total: TileStatistics, part: TileStatistics): void {
  total.nodataClashes += part.nodataClashes;
  if (part.filled === 0) return;
  const share = part.filled / (total.filled + part.filled);
  const step = part.mean - total.mean;
  total.spread += part.spread + total.filled * share * step * step;
  total.mean += step * share;
  total.filled += part.filled;
  total.min = Math.min(total.min, part.min);
  total.max = Math.max(total.max, part.max);
}

/** Rounds the grid's part of a tile to the layer's type, turns NaN into nodata, and measures what was stored. */
export function storeCells(
  source: Float32Array | Float64Array,
  target: Cells,
  layer: RasterLayer,
  inside: Pick<Grid, 'columns' | 'rows'>,
): TileStatistics {
  const nodata = storedNodata(layer);
  const whole = !isFloat(layer.type);
  const { columns, rows } = inside;
  let filled = 0;
  let nodataClashes = 0;
  let min = Infinity;
  let max = -Infinity;
  // Sums are taken about the first value, so that high, flat ground keeps its digits.
  let origin = 0;
  let sum = 0;
  let squares = 0;
  target.fill(nodata);
  for (let row = 0; row < rows; row++) {
    for (let at = row * TILE_SIZE, end = at + columns; at < end; at++) {
      const given = source[at];
      if (Number.isNaN(given)) continue;
      const rounded = whole ? Math.round(given) : given;
      target[at] = rounded;
      const value = target[at];
      if (whole ? value !== rounded : !Number.isFinite(value)) {
        throw new GridmillError(`The ${layer.type} cells of ${layer.path} cannot hold ${given}; check the input.`);
      }
      if (value === nodata) {
        nodataClashes++;
        continue;
      }
      if (filled++ === 0) origin = value;
      if (value < min) min = value;
      if (value > max) max = value;
      sum += value - origin;
      squares += (value - origin) * (value - origin);
    }
  }
  const shift = filled === 0 ? 0 : sum / filled;
  return { filled, min, max, mean: origin + shift, spread: Math.max(0, squares - sum * shift), nodataClashes };
}
