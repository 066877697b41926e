import { squaredGap } from './geometry.js';
import { type Entry, GROUP } from './leaves.js';
import type { PointStore } from './point-store.js';

/** The nearest points offered so far, nearest first. Of equally near points, the one with the least x, then y, wins. */
export class NearestPoints {
  readonly squaredDistances: Float64Array;
  readonly xyz: Float64Array;
  count = 0;
  /** Points with a larger squared distance need not be offered. */
  limit = Infinity;

  constructor(readonly capacity: number) {
    this.squaredDistances = new Float64Array(capacity + 1);
    this.xyz = new Float64Array(3 * (capacity + 1));
  }

  clear(limit = Infinity): void {
    this.count = 0;
    this.limit = limit;
  }

  /** Offers `points[start..end)`, interleaved x, y and z. */
  offer(points: Float64Array, start: number, end: number, x: number, y: number): void {
    const { squaredDistances: distances, xyz, capacity } = this;
    let { count, limit } = this;
    for (let at = start; at < end; at += 3) {
      const px = points[at];
      const py = points[at + 1];
      const distance = (px - x) * (px - x) + (py - y) * (py - y);
      if (distance > limit) continue;
      let slot = count;
      for (; slot > 0; slot--) {
        const before = distances[slot - 1];
        const to = 3 * slot;
        if (before < distance || (before === distance && (xyz[to - 3] - px || xyz[to - 2] - py) <= 0)) break;
        distances[slot] = before;
        xyz[to] = xyz[to - 3];
        xyz[to + 1] = xyz[to - 2];
        xyz[to + 2] = xyz[to - 1];
      }
      distances[slot] = distance;
      xyz[3 * slot] = px;
      xyz[3 * slot + 1] = py;
      xyz[3 * slot + 2] = points[at + 2];
      if (count < capacity) count++;
      if (count === capacity) limit = distances[capacity - 1];
    }
    this.count = count;
    this.limit = limit;
  }

  /** Finds the nearest points of a whole tree. */
  search(store: PointStore, x: number, y: number): void {
    const place = { minX: x, minY: y, maxX: x, maxY: y };
    const visit = (entry: Entry): void => {
      if (entry.file !== GROUP) {
        this.offer(store.points(entry), 0, 3 * entry.count, x, y);
        return;
      }
      const children = store.index.children(entry).map((child) => ({ child, gap: squaredGap(child, place) }));
      for (const { child, gap } of children.sort((a, b) => a.gap - b.gap)) if (gap <= this.limit) visit(child);
    };
    this.clear();
    visit(store.index.root);
  }
}
