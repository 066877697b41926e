import { GridmillError } from '../../errors.js';
import { formatBytes, KIB, type MemoryBudget } from '../../memory-budget.js';
import type { Crs } from '../crs/crs.js';

/** Runs of x, y, z, with NaN for a height that is not stated. */
type Positions = Float64Array;

/** Never empty. A polygon is its outer ring, then its holes; rings end on their first position and wind either way. */
export type Geometry =
  | { kind: 'points'; points: Positions }
  | { kind: 'lines'; lines: Positions[] }
  | { kind: 'polygons'; polygons: Positions[][] };

export type Properties = Record<string, unknown>;

export interface Feature {
  /** None for a null shape, several for a collection. */
  geometries: Geometry[];
  properties: Properties;
  /** GeoJSON only. */
  id?: string | number;
}

export interface VectorReader {
  readonly crs: Crs | undefined;
  /** In the file's order. Each feature's positions are overwritten by the next. */
  features(): Generator<Feature>;
  close(): void;
}

export interface VectorWriter {
  write(feature: Feature): void;
  /** Gives the finished files their names. */
  commit(): void;
  /** Harmless after `commit`, so it belongs in a `finally`. */
  discard(): void;
}

/** What the heap holds for each line or ring of a feature. */
const PART_BYTES = 400;
const SLACK_BYTES = KIB;

/** Room for the positions of a file's largest feature, and for closing each of its rings. */
export function allocatePositions(path: string, budget: MemoryBudget, positions: number, parts: number): Float64Array {
  const length = 3 * (positions + parts);
  const needed = 8 * length + PART_BYTES * parts + SLACK_BYTES;
  if (needed > budget.available) {
    throw new GridmillError(
      `${path} has a feature of ${positions} positions, which needs ${formatBytes(needed)} of working memory where ` +
        `${formatBytes(budget.available)} is left; raise --memory, lower --threads, or simplify it with ogr2ogr -simplify.`,
    );
  }
  budget.carve(PART_BYTES * parts);
  return budget.allocate(Float64Array, length);
}

/** Repeats the first position of `xyz[start..end)` unless the ring ends on it. Returns the new end. */
export function closeRing(xyz: Float64Array, start: number, end: number): number {
  if (end === start || (xyz[start] === xyz[end - 3] && xyz[start + 1] === xyz[end - 2])) return end;
  xyz.copyWithin(end, start, start + 3);
  return end + 3;
}

/** Positive for a ring that runs counter-clockwise. */
export function signedArea(ring: Positions): number {
  let twice = 0;
  for (let at = 3; at + 3 < ring.length; at += 3) {
    twice += (ring[at] - ring[0]) * (ring[at + 4] - ring[1]) - (ring[at + 3] - ring[0]) * (ring[at + 1] - ring[1]);
  }
  return twice / 2;
}

/** Visits the offset of each position; an open ring gets its first again. `turn` is the sign its area must have. */
export function eachPosition(part: Positions, turn: -1 | 0 | 1, visit: (at: number) => void): void {
  const last = part.length - 3;
  const backward = turn !== 0 && turn * signedArea(part) < 0;
  for (let at = 0; at <= last; at += 3) {
    if (!Number.isFinite(part[at] + part[at + 1]) || Math.abs(part[at + 2]) === Infinity) {
      throw new RangeError('A position to write is not finite.');
    }
    visit(backward ? last - at : at);
  }
  if (turn !== 0 && (part[0] !== part[last] || part[1] !== part[last + 1])) visit(backward ? last : 0);
}
