import { BlockCache } from '../../storage/block-cache.js';
import type { BlockFileReader } from '../../storage/block-file.js';
import type { MemoryBudget } from '../../storage/memory-budget.js';
import { largestPointBlock, unpackPoints } from '../../storage/point-block.js';
import { type Box, type Square, squaredGap } from './geometry.js';
import { LeafIndex } from './leaf-index.js';
import { type Entry, GROUP } from './leaves.js';

/** With a file's number, an offset below this makes one key. */
const OFFSETS_PER_FILE = 2 ** 36;

/** What it takes to open a tree, as plain JSON. */
export interface TreeHead {
  square: Square;
  root: Entry;
  leafPoints: number;
}

export interface TreeFiles {
  index(): BlockFileReader;
  leaves(file: number): BlockFileReader;
}

/** A quadtree on disk, read through a block cache. */
export class PointStore {
  readonly square: Square;
  readonly index: LeafIndex;
  private readonly cache: BlockCache;
  private readonly packed: Uint8Array;

  constructor(
    head: TreeHead,
    private readonly files: TreeFiles,
    budget: MemoryBudget,
    cacheBytes: number,
  ) {
    this.square = head.square;
    this.index = new LeafIndex(files.index, head.root);
    this.cache = new BlockCache(budget, cacheBytes, 3 * head.leafPoints);
    this.packed = budget.allocate(Uint8Array, largestPointBlock(head.leafPoints));
  }

  /** A leaf's x, y and z, interleaved, in Z-order. Valid until the next leaf is read. */
  points(leaf: Entry): Float64Array {
    // Blocks lie more than 64 bytes apart.
    const key = (leaf.file * OFFSETS_PER_FILE) / 64 + Math.floor(leaf.offset / 64);
    const block =
      this.cache.find(key) ??
      this.cache.load(key, (target) => {
        const packed = this.packed.subarray(0, leaf.bytes);
        this.files.leaves(leaf.file).readBlock(leaf.offset, packed);
        unpackPoints(packed, leaf.count, target);
      });
    return block.subarray(0, 3 * leaf.count);
  }

  /** The points of every leaf that touches `box`, so some may lie outside it. */
  *pointsNear(box: Box): Generator<Float64Array> {
    for (const leaf of this.index.leavesTouching(box)) yield this.points(leaf);
  }

  hasPointWithin(x: number, y: number, distance: number): boolean {
    const place = { minX: x, minY: y, maxX: x, maxY: y };
    const limit = distance * distance;
    const reaches = (px: number, py: number): boolean => (px - x) * (px - x) + (py - y) * (py - y) <= limit;
    const search = (entry: Entry): boolean => {
      if (squaredGap(entry, place) > limit) return false;
      if (reaches(entry.minX, entry.firstY)) return true;
      if (entry.file === GROUP) return this.index.children(entry).some(search);
      const xyz = this.points(entry);
      for (let at = 0; at < xyz.length; at += 3) if (reaches(xyz[at], xyz[at + 1])) return true;
      return false;
    };
    return search(this.index.root);
  }
}
