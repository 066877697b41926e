import { type Box, type Square, stepIndex } from './geometry.js';

const LEVELS_AT_ONCE = 30;
/** Nodes this full are large enough to bridge the gaps between flight lines, and small enough to trace a coast. */
const POINTS_PER_NODE = 32;
const FEWEST_NODES = 64;
const STALLED_GROWTH = 1.2;

/** What `Occupancy` has seen, as plain JSON. */
export interface OccupancyTally {
  count: number;
  /** For each depth, how many points are the first in a node there but not in its parent. */
  splits: number[];
  /** Positions of the first and last points. */
  ends: number[];
}

export interface Density {
  area: number;
  /** The side of the square that one point has to itself. */
  spacing: number;
}

/** Counts the occupied nodes at every depth of a tree, from its distinct points in Z-order. */
export class Occupancy {
  readonly tally: OccupancyTally = { count: 0, splits: [], ends: [] };

  constructor(private readonly root: Square) {}

  add(xyz: Float64Array): void {
    if (xyz.length === 0) return;
    const { x, y, side } = this.root;
    const size = side / 2 ** LEVELS_AT_ONCE;
    const splits = new Array<number>(LEVELS_AT_ONCE + 1).fill(0);
    let lastColumn = stepIndex(xyz[0], x, size) | 0;
    let lastRow = stepIndex(xyz[1], y, size) | 0;
    for (let at = 3; at < xyz.length; at += 3) {
      const column = stepIndex(xyz[at], x, size) | 0;
      const row = stepIndex(xyz[at + 1], y, size) | 0;
      const differences = (column ^ lastColumn) | (row ^ lastRow);
      if (differences !== 0) splits[Math.clz32(differences) - 1]++;
      else this.countSplit(xyz[at - 3], xyz[at - 2], xyz[at], xyz[at + 1]);
      lastColumn = column;
      lastRow = row;
    }
    this.append({ count: xyz.length / 3, splits, ends: [xyz[0], xyz[1], xyz[xyz.length - 3], xyz[xyz.length - 2]] });
  }

  /** Adds the tally of the points that come next. */
  append(next: OccupancyTally): void {
    if (next.count === 0) return;
    const { tally } = this;
    if (tally.count > 0) this.countSplit(tally.ends[2], tally.ends[3], next.ends[0], next.ends[1]);
    for (const [depth, count] of next.splits.entries()) this.raise(depth, count);
    tally.ends = [...(tally.count > 0 ? tally : next).ends.slice(0, 2), ...next.ends.slice(2)];
    tally.count += next.count;
  }

  /** The area that the points occupy is that of the occupied nodes, at the depth where each holds a few dozen. */
  measure(bounds: Box): Density {
    const { count, splits } = this.tally;
    if (count < 2) return { area: 0, spacing: 0 };
    const nodes = [1];
    for (let depth = 1; depth < splits.length; depth++) nodes.push(nodes[depth - 1] + splits[depth]);
    // Where splitting stops finding new nodes the cloud is resolved, and a crowd in one spot counts once.
    const enough = Math.max(FEWEST_NODES, count / 1000);
    const resolved =
      nodes.find((n, depth) => nodes[depth - 1] >= enough && n < STALLED_GROWTH * nodes[depth - 1]) ?? count;
    const target = Math.max(1, resolved / POINTS_PER_NODE, Math.min(FEWEST_NODES, resolved / 3));
    const depth = nodes.findLastIndex((n) => n <= target);
    const areaAt = (at: number): number => nodes[at] * (this.root.side / 2 ** at) ** 2;
    const share = (target - nodes[depth]) / (nodes[depth + 1] - nodes[depth]);
    const boxArea = (bounds.maxX - bounds.minX) * (bounds.maxY - bounds.minY);
    const area = Math.min(areaAt(depth) + share * (areaAt(depth + 1) - areaAt(depth)), boxArea || Infinity);
    return { area, spacing: Math.sqrt(area / (resolved < count / 2 ? resolved : count)) };
  }

  private countSplit(x1: number, y1: number, x2: number, y2: number): void {
    let { x, y, side } = this.root;
    let depth = 1;
    for (side /= 2; x1 >= x + side === x2 >= x + side && y1 >= y + side === y2 >= y + side; side /= 2) {
      if (x1 >= x + side) x += side;
      if (y1 >= y + side) y += side;
      depth++;
    }
    this.raise(depth, 1);
  }

  private raise(depth: number, count: number): void {
    const { splits } = this.tally;
    while (splits.length <= depth) splits.push(0);
    splits[depth] += count;
  }
}
