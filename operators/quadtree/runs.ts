import type { MemoryBudget } from '../../storage/memory-budget.js';
import { boxOfPoints, enclosingSquare } from './geometry.js';
import type { LeafWriter } from './leaves.js';
import type { Thinning } from './thinning.js';
import { sortInZOrder } from './z-order.js';

/**
 * The first layer. Each bufferful of input becomes a small quadtree of its own, so that later steps can read just
 * the leaves near a place. Nothing need be known of the bounds beforehand.
 */
export class RunWriter {
  private readonly buffer: Float64Array;
  private filled = 0;

  constructor(
    private readonly leaves: LeafWriter,
    private readonly thinning: Thinning,
    private readonly budget: MemoryBudget,
    capacity: number,
  ) {
    this.buffer = budget.allocate(Float64Array, 3 * capacity);
  }

  add(xyz: Float64Array): void {
    for (let from = 0; from < xyz.length; ) {
      const part = xyz.subarray(from, from + this.buffer.length - this.filled);
      this.buffer.set(part, this.filled);
      this.filled += part.length;
      from += part.length;
      if (this.filled === this.buffer.length) this.flush();
    }
  }

  flush(): void {
    if (this.filled === 0) return;
    const xyz = this.buffer.subarray(0, this.filled);
    const square = enclosingSquare(boxOfPoints(xyz), this.thinning.grain);
    sortInZOrder(xyz, square, this.budget);
    this.leaves.write(this.thinning.reduce(xyz), square);
    this.filled = 0;
  }
}
