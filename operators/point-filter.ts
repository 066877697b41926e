import { FIRST_RETURN, LAST_RETURN, type PointBatch, WITHHELD } from '../storage/formats/points/point-file.js';
import { type Box, boxOfPoints, emptyBox, union } from './quadtree/geometry.js';

const NOISE_CLASSES = [7, 18];
const GROUND_CLASS = 2;
/** Keeps squared distances and the depth of the quadtree within what doubles can hold. */
export const LARGEST_COORDINATE = 1e12;
const SMALLEST_COORDINATE = 1e-30;

export interface PointSelection {
  /** Default: all but noise. Points without a class always pass. */
  classes?: number[] | 'all';
  returns?: 'first' | 'last' | 'all';
}

export interface PointTally {
  read: number;
  used: number;
  /** Used points of the ground class. */
  ground: number;
  /** Around all points that are not withheld, so that a filter does not move the grid. */
  bounds: Box;
  usedBounds: Box;
}

export function emptyTally(): PointTally {
  return { read: 0, used: 0, ground: 0, bounds: emptyBox(), usedBounds: emptyBox() };
}

export function addTallies(a: PointTally, b: PointTally): PointTally {
  // JSON turns the infinities of an empty box into null.
  const join = (p: Box, q: Box): Box => (!Number.isFinite(q.minX) ? p : !Number.isFinite(p.minX) ? q : union(p, q));
  return {
    read: a.read + b.read,
    used: a.used + b.used,
    ground: a.ground + b.ground,
    bounds: join(a.bounds, b.bounds),
    usedBounds: join(a.usedBounds, b.usedBounds),
  };
}

export class PointFilter {
  private readonly passes = new Uint8Array(256);
  private readonly returnFlag: number;

  constructor({ classes, returns }: PointSelection) {
    if (Array.isArray(classes)) for (const code of classes) this.passes[code] = 1;
    else this.passes.fill(1);
    if (classes === undefined) for (const code of NOISE_CLASSES) this.passes[code] = 0;
    this.returnFlag = returns === 'first' ? FIRST_RETURN : returns === 'last' ? LAST_RETURN : 0;
  }

  /** Moves the selected points to the front of the batch. */
  apply({ count, xyz, classes, flags }: PointBatch): { xyz: Float64Array; tally: PointTally } {
    const { passes, returnFlag } = this;
    let minX = Infinity;
    let minY = Infinity;
    let maxX = -Infinity;
    let maxY = -Infinity;
    let ground = 0;
    let to = 0;
    for (let point = 0; point < count; point++) {
      const flag = flags ? flags[point] : returnFlag;
      if (flag & WITHHELD) continue;
      const x = xyz[3 * point];
      const y = xyz[3 * point + 1];
      if (x < minX) minX = x;
      if (x > maxX) maxX = x;
      if (y < minY) minY = y;
      if (y > maxY) maxY = y;
      if ((flag & returnFlag) !== returnFlag || (classes && passes[classes[point]] === 0)) continue;
      if (classes && classes[point] === GROUND_CLASS) ground++;
      // Zero gets one spelling, so that the order of equal points cannot show.
      xyz[to] = Math.abs(x) < SMALLEST_COORDINATE ? 0 : x;
      xyz[to + 1] = Math.abs(y) < SMALLEST_COORDINATE ? 0 : y;
      xyz[to + 2] = xyz[3 * point + 2] + 0;
      to += 3;
    }
    const used = xyz.subarray(0, to);
    const tally = {
      read: count,
      used: to / 3,
      ground,
      bounds: { minX, minY, maxX, maxY },
      usedBounds: boxOfPoints(used),
    };
    return { xyz: used, tally };
  }
}
