import type { Crs } from '../crs/crs.js';

export const BATCH_POINTS = 16384;

/** Bits of `PointBatch.flags`. */
export const WITHHELD = 1;
export const FIRST_RETURN = 2;
export const LAST_RETURN = 4;

/** Points as a reader yields them, unfiltered and finite. The next batch overwrites this one. */
export interface PointBatch {
  count: number;
  /** x, y and the chosen value of each point, interleaved. */
  xyz: Float64Array;
  /** Absent where the format has no classes. */
  classes?: Uint8Array;
  /** Absent where the format has no returns. */
  flags?: Uint8Array;
}

export interface ReadOptions {
  /** What stands in for z: `z` (the default), `intensity` or a text column. */
  value?: string;
  /** Which text columns are x, y and z, as `--columns` takes them. */
  columns?: string;
  /** About how many points a slice should hold. */
  slicePoints: number;
}

/** What a look at a file's head tells. Small plain JSON: a job stores one for each input. */
export interface PointFile {
  path: string;
  /** Its name in messages, where `path` may be a copy of piped input. */
  label?: string;
  format: 'las' | 'laz' | 'text';
  /** Exact for LAS and LAZ, an estimate for text. */
  points: number;
  /** How many parts can be read independently. Together they hold each point once. */
  slices: number;
  /** The header's claim, a hint only. */
  headerBounds?: { min: number[]; max: number[] };
  /** For each axis whose values are not short decimals: they equal `integer * scale + offset`. */
  quantization?: { scale: number; offset: number }[];
  crs?: Crs;
  /** Set when a text file's header names longitude and latitude. */
  geographic?: boolean;
  warnings: string[];
}
