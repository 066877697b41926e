import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { BlockFileReader, BlockFileWriter, DEFAULT_BLOCK_BYTES } from './block-file.js';
import { GridmillError } from './errors.js';
import type { MemoryBudget } from './memory-budget.js';

const MOST_OPEN_RUNS = 64;
const FEWEST_BLOCKS = 8;
const ALLOCATION_SLACK = 16;

export interface SortOptions {
  /** Doubles in a record. Records are ordered by their first field, then their second, and so on. No NaN. */
  recordWidth: number;
  /** An existing folder for the runs. Input that fits in memory never touches it. */
  folder: string;
  /** How much of the budget to take. Default: all that is available. */
  bytes?: number;
}

function compare(a: Float64Array, i: number, b: Float64Array, j: number, width: number): number {
  for (let field = 0; field < width; field++) {
    if (a[i + field] !== b[j + field]) return a[i + field] < b[j + field] ? -1 : 1;
  }
  return 0;
}

/** External merge sort. Run length and fan-in follow from the memory given, with as many passes as it takes. */
export class ExternalSort {
  /** Merge passes made so far, the final one included. */
  passes = 0;
  private readonly width: number;
  private readonly prefix: string;
  private readonly memory: MemoryBudget;
  private readonly blockBytes: number;
  private readonly fanIn: number;
  private readonly batch: Float64Array;
  /** Holds a run while input arrives, and one block of each run while merging. */
  private readonly records: Float64Array;
  private filled = 0;
  private firstRun = 0;
  private nextRun = 0;

  constructor(budget: MemoryBudget, options: SortOptions) {
    const { recordWidth, folder, bytes = budget.available } = options;
    if (!Number.isInteger(recordWidth) || recordWidth < 1) throw new RangeError('recordWidth must be 1 or more.');
    const recordBytes = 8 * recordWidth;
    const least = 2 * FEWEST_BLOCKS * (recordBytes + ALLOCATION_SLACK);
    if (bytes < least) {
      throw new GridmillError(`Sorting records of ${recordBytes} bytes needs at least ${least} bytes of memory.`);
    }
    this.width = recordWidth;
    this.prefix = join(folder, `sort-${randomBytes(6).toString('hex')}-`);
    this.memory = budget.carve(bytes);
    const usable = this.memory.bytes - 6 * ALLOCATION_SLACK;
    const recordsPerBlock = Math.max(
      1,
      Math.floor(Math.min(DEFAULT_BLOCK_BYTES, usable / FEWEST_BLOCKS) / recordBytes),
    );
    this.blockBytes = recordsPerBlock * recordBytes;
    // Three blocks go to output, and sorting a run takes two 32-bit indexes a record.
    const runLength = Math.floor((usable - 3 * this.blockBytes) / (recordBytes + 8));
    this.fanIn = Math.min(MOST_OPEN_RUNS, Math.floor(runLength / recordsPerBlock));
    this.batch = this.memory.allocate(Float64Array, recordsPerBlock * recordWidth);
    // Clearing would touch all the memory, however few records come.
    this.records = this.memory.allocate(Float64Array, runLength * recordWidth, { zeroed: false });
  }

  /** Adds the whole records in `values[start..end)`. */
  add(values: ArrayLike<number>, start = 0, end = values.length): void {
    if ((end - start) % this.width !== 0) {
      throw new RangeError(`${end - start} values are not whole records of ${this.width}.`);
    }
    const { records } = this;
    for (let i = start; i < end; i++) {
      if (Number.isNaN(values[i])) {
        this.filled -= this.filled % this.width;
        throw new RangeError('NaN cannot be sorted.');
      }
      if (this.filled === records.length) this.spill();
      records[this.filled++] = values[i];
    }
  }

  /** All records in order, once. Each batch is overwritten by the next. */
  *sorted(): Generator<Float64Array> {
    try {
      if (this.nextRun === 0) {
        yield* this.inOrder(this.sortRun());
        return;
      }
      this.spill();
      while (this.nextRun - this.firstRun > this.fanIn) {
        for (const end = this.nextRun; this.firstRun < end; ) {
          this.writeRun(this.merge(Math.min(this.fanIn, end - this.firstRun)));
        }
        this.passes++;
      }
      this.passes++;
      yield* this.merge(this.nextRun - this.firstRun);
    } finally {
      this.discard();
    }
  }

  /** Removes the runs of a sort that will not be read. */
  discard(): void {
    this.removeRuns(this.nextRun - this.firstRun);
  }

  private removeRuns(count: number): void {
    for (let i = 0; i < count; i++) rmSync(this.prefix + this.firstRun++, { force: true });
  }

  private spill(): void {
    this.memory.scope(() => this.writeRun(this.inOrder(this.sortRun())));
    this.filled = 0;
  }

  private writeRun(batches: Iterable<Float64Array>): void {
    this.memory.scope(() => {
      const options = { recordWidth: this.width, blockBytes: this.blockBytes, durable: false };
      const run = new BlockFileWriter(this.prefix + this.nextRun, this.memory, options);
      try {
        for (const batch of batches) run.write(batch);
        run.close();
      } finally {
        run.discard();
      }
    });
    this.nextRun++;
  }

  /** Bottom-up merge sort of the records' offsets: the built-in sort would copy them outside the budget. */
  private sortRun(): Uint32Array {
    const { records, width } = this;
    const count = this.filled / width;
    let from = this.memory.allocate(Uint32Array, count);
    let to = this.memory.allocate(Uint32Array, count);
    for (let i = 0; i < count; i++) from[i] = i * width;
    for (let span = 1; span < count; span *= 2) {
      for (let start = 0; start < count; start += 2 * span) {
        const middle = Math.min(start + span, count);
        const end = Math.min(middle + span, count);
        for (let out = start, left = start, right = middle; out < end; out++) {
          const takeLeft =
            right === end || (left < middle && compare(records, from[left], records, from[right], width) <= 0);
          to[out] = takeLeft ? from[left++] : from[right++];
        }
      }
      [from, to] = [to, from];
    }
    return from;
  }

  private *inOrder(offsets: Uint32Array): Generator<Float64Array> {
    const { records, batch, width } = this;
    for (let next = 0; next < offsets.length; ) {
      let end = 0;
      for (; next < offsets.length && end < batch.length; next++) {
        for (let field = 0; field < width; field++) batch[end++] = records[offsets[next] + field];
      }
      yield batch.subarray(0, end);
    }
  }

  /** Merges and removes the `count` oldest runs. */
  private *merge(count: number): Generator<Float64Array> {
    const { records, batch, width } = this;
    const heap: RunCursor[] = [];
    const readers: BlockFileReader[] = [];
    const siftDown = (start: number): void => {
      const moved = heap[start];
      let at = start;
      for (let child = 2 * at + 1; child < heap.length; child = 2 * at + 1) {
        if (child + 1 < heap.length && compare(records, heap[child + 1].at, records, heap[child].at, width) < 0)
          child++;
        if (compare(records, moved.at, records, heap[child].at, width) <= 0) break;
        heap[at] = heap[child];
        at = child;
      }
      heap[at] = moved;
    };
    try {
      for (let i = 0; i < count; i++) {
        readers.push(new BlockFileReader(this.prefix + (this.firstRun + i)));
        const cursor = new RunCursor(readers[i], records, i * batch.length);
        if (cursor.refill()) heap.push(cursor);
      }
      for (let i = heap.length - 1; i >= 0; i--) siftDown(i);
      while (heap.length > 0) {
        let end = 0;
        while (heap.length > 0 && end < batch.length) {
          const least = heap[0];
          for (let field = 0; field < width; field++) batch[end++] = records[least.at++];
          if (least.at === least.end && !least.refill()) {
            heap[0] = heap[heap.length - 1];
            heap.pop();
          }
          if (heap.length > 0) siftDown(0);
        }
        yield batch.subarray(0, end);
      }
    } finally {
      for (const reader of readers) reader.close();
      this.removeRuns(count);
    }
  }
}

/** A run's current block, held in `buffer` from `base` on. */
class RunCursor {
  at = 0;
  end = 0;
  private block = 0;

  constructor(
    private readonly reader: BlockFileReader,
    private readonly buffer: Float64Array,
    private readonly base: number,
  ) {}

  refill(): boolean {
    if (this.block * this.reader.recordsPerBlock >= this.reader.recordCount) return false;
    this.at = this.base;
    this.end = this.base + this.reader.readRecordBlock(this.block++, this.buffer.subarray(this.base)).length;
    return true;
  }
}
