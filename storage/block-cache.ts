import { LRUCache } from 'lru-cache';
import type { MemoryBudget } from './memory-budget.js';

/**
 * Read-only blocks of doubles, least recently used first out. A new block takes over the slot of the one it
 * evicts, so a returned block is valid only until `capacity - 1` other blocks have been asked for.
 */
export class BlockCache {
  readonly capacity: number;
  private readonly memory: MemoryBudget;
  private readonly blockLength: number;
  private readonly blocks: LRUCache<number, Float64Array>;
  private spare: Float64Array | undefined;

  constructor(budget: MemoryBudget, bytes: number, blockLength: number) {
    const slotBytes = 16 * Math.ceil(blockLength / 2);
    this.capacity = Math.max(2, Math.floor(bytes / slotBytes));
    this.memory = budget.carve(this.capacity * slotBytes);
    this.blockLength = blockLength;
    this.blocks = new LRUCache({ max: this.capacity });
  }

  find(key: number): Float64Array | undefined {
    return this.blocks.get(key);
  }

  /** Caches a block that `find` missed. */
  load(key: number, fill: (block: Float64Array) => void): Float64Array {
    this.spare ??=
      this.blocks.size === this.capacity
        ? (this.blocks.pop() as Float64Array)
        : this.memory.allocate(Float64Array, this.blockLength);
    const block = this.spare;
    fill(block);
    this.spare = undefined;
    this.blocks.set(key, block);
    return block;
  }
}
