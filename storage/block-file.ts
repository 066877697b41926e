/**
 * Block files: fixed-size records of doubles, free-form blocks and a JSON summary, all checksummed.
 *
 *     "GRIDMILL", version (u32), CRC-32 of those two (u32)
 *     blocks, each: payload, CRC-32 of the payload (u32)
 *     contents block: JSON with the record layout, the offsets of the record blocks and the summary
 *     length of the contents block (u32), "DONE"
 *
 * Numbers are little-endian.
 */
import { crc32 } from 'node:zlib';
import { DamagedFileError, GridmillError } from './errors.js';
import { bytesOf, DraftFile, File } from './file.js';
import { KIB, MemoryBudget, MIB } from './memory-budget.js';

const MAGIC = 'GRIDMILL';
const CLOSED = 'DONE';
const VERSION = 1;
const HEADER_BYTES = 16;
const FOOTER_BYTES = 8;
const CHECKSUM_BYTES = 4;
const LARGEST_CONTENTS = 64 * MIB;
export const DEFAULT_BLOCK_BYTES = 64 * KIB;

export interface BlockFileOptions {
  /** Doubles in a record. */
  recordWidth: number;
  /** Size of a block of records. The writer takes twice this from the budget. */
  blockBytes?: number;
  /** Whether to sync on closing. Files that no later run will read can do without. Default: true. */
  durable?: boolean;
}

interface Contents {
  recordWidth: number;
  recordsPerBlock: number;
  recordCount: number;
  recordBlocks: number[];
  summary?: unknown;
}

export class BlockFileWriter {
  private readonly file: DraftFile;
  private readonly contents: Contents;
  private readonly durable: boolean;
  private readonly records: Float64Array;
  private readonly buffer: Uint8Array;
  private readonly word = Buffer.alloc(CHECKSUM_BYTES);
  private recordsEnd = 0;
  private buffered = 0;
  private flushed = 0;

  constructor(path: string, budget: MemoryBudget, options: BlockFileOptions) {
    const { recordWidth, blockBytes = DEFAULT_BLOCK_BYTES, durable = true } = options;
    if (!Number.isInteger(recordWidth) || recordWidth < 1) throw new RangeError('recordWidth must be 1 or more.');
    const recordsPerBlock = Math.max(1, Math.floor(blockBytes / (8 * recordWidth)));
    this.contents = { recordWidth, recordsPerBlock, recordCount: 0, recordBlocks: [] };
    this.durable = durable;
    this.records = budget.allocate(Float64Array, recordsPerBlock * recordWidth);
    this.buffer = budget.allocate(Uint8Array, Math.max(blockBytes, HEADER_BYTES));
    this.file = new DraftFile(path);
    const header = Buffer.alloc(HEADER_BYTES);
    header.write(MAGIC);
    header.writeUInt32LE(VERSION, MAGIC.length);
    header.writeUInt32LE(crc32(header.subarray(0, 12)), 12);
    this.put(header);
  }

  get recordCount(): number {
    return this.contents.recordCount;
  }

  /** Appends the whole records in `values[start..end)`. */
  write(values: ArrayLike<number>, start = 0, end = values.length): void {
    const { records, contents } = this;
    if ((end - start) % contents.recordWidth !== 0) {
      throw new RangeError(`${end - start} values are not whole records of ${contents.recordWidth}.`);
    }
    contents.recordCount += (end - start) / contents.recordWidth;
    for (let from = start; from < end; ) {
      const count = Math.min(end - from, records.length - this.recordsEnd);
      for (let i = 0, to = this.recordsEnd; i < count; i++) records[to + i] = values[from + i];
      from += count;
      this.recordsEnd += count;
      if (this.recordsEnd === records.length) this.flushRecords();
    }
  }

  /** Appends a free-form block. `BlockFileReader.readBlock` takes the returned offset and the same length. */
  writeBlock(payload: Uint8Array): number {
    const offset = this.flushed + this.buffered;
    this.put(payload);
    this.putWord(crc32(payload));
    return offset;
  }

  /** Publishes the file, with any JSON value as its summary. */
  close(summary?: unknown): void {
    try {
      this.flushRecords();
      const contents = Buffer.from(JSON.stringify({ ...this.contents, summary }));
      if (contents.length > LARGEST_CONTENTS) {
        throw new GridmillError(`${this.file.finalPath} has too many blocks or too long a summary; use larger blocks.`);
      }
      this.writeBlock(contents);
      this.putWord(contents.length);
      this.put(Buffer.from(CLOSED));
      this.flush();
      this.file.commit(this.durable);
    } finally {
      this.discard();
    }
  }

  /** Drops the unfinished file. Harmless after `close`. */
  discard(): void {
    this.file.discard();
  }

  private flushRecords(): void {
    if (this.recordsEnd === 0) return;
    this.contents.recordBlocks.push(this.writeBlock(bytesOf(this.records.subarray(0, this.recordsEnd))));
    this.recordsEnd = 0;
  }

  private putWord(value: number): void {
    this.word.writeUInt32LE(value);
    this.put(this.word);
  }

  private put(bytes: Uint8Array): void {
    for (let from = 0; from < bytes.length; ) {
      const count = Math.min(bytes.length - from, this.buffer.length - this.buffered);
      this.buffer.set(count === bytes.length ? bytes : bytes.subarray(from, from + count), this.buffered);
      this.buffered += count;
      from += count;
      if (this.buffered === this.buffer.length) this.flush();
    }
  }

  private flush(): void {
    this.file.write(this.buffer.subarray(0, this.buffered), this.flushed);
    this.flushed += this.buffered;
    this.buffered = 0;
  }
}

export class BlockFileReader {
  readonly path: string;
  private readonly file: File;
  private readonly contents: Contents;
  private readonly word = Buffer.alloc(CHECKSUM_BYTES);

  constructor(path: string) {
    this.path = path;
    this.file = new File(path);
    try {
      this.contents = this.readContents();
    } catch (error) {
      this.file.close();
      throw error;
    }
  }

  get recordWidth(): number {
    return this.contents.recordWidth;
  }

  get recordsPerBlock(): number {
    return this.contents.recordsPerBlock;
  }

  get recordCount(): number {
    return this.contents.recordCount;
  }

  get summary(): unknown {
    return this.contents.summary;
  }

  /** Reads the block at `offset` into `target`, which has the block's length. */
  readBlock(offset: number, target: Uint8Array): void {
    const found = this.file.read(target, offset) + this.file.read(this.word, offset + target.length);
    if (found < target.length + CHECKSUM_BYTES) throw new DamagedFileError(this.path, 'it is cut short');
    if (this.word.readUInt32LE() !== crc32(target)) {
      throw new DamagedFileError(this.path, `the block at byte ${offset} fails its checksum`);
    }
  }

  /** Reads the `block`th block of records and returns the filled part of `target`. */
  readRecordBlock(block: number, target: Float64Array): Float64Array {
    const { recordWidth, recordsPerBlock, recordCount, recordBlocks } = this.contents;
    if (recordBlocks[block] === undefined) throw new RangeError(`${this.path} has no block ${block}.`);
    const length = Math.min(recordsPerBlock, recordCount - block * recordsPerBlock) * recordWidth;
    const values = target.subarray(0, length);
    this.readBlock(recordBlocks[block], bytesOf(values));
    return values;
  }

  /** Records `first` to `end`, a block at a time. Each batch is overwritten by the next. */
  *batches(budget: MemoryBudget, first = 0, end = this.recordCount): Generator<Float64Array> {
    const { recordWidth, recordsPerBlock, recordCount } = this.contents;
    const last = Math.min(end, recordCount);
    const target = budget.allocate(Float64Array, Math.min(recordsPerBlock, recordCount) * recordWidth);
    for (let next = first; next < last; ) {
      const block = Math.floor(next / recordsPerBlock);
      const base = block * recordsPerBlock;
      yield this.readRecordBlock(block, target).subarray((next - base) * recordWidth, (last - base) * recordWidth);
      next = base + recordsPerBlock;
    }
  }

  /** Records `first` to `end`, each as an array of its own. For short lists; long ones go by `batches`. */
  *records(first = 0, end = this.recordCount): Generator<number[]> {
    const { recordWidth, recordsPerBlock } = this.contents;
    for (const batch of this.batches(new MemoryBudget(8 * (recordsPerBlock * recordWidth + 2)), first, end)) {
      for (let at = 0; at < batch.length; at += recordWidth) yield Array.from(batch.subarray(at, at + recordWidth));
    }
  }

  close(): void {
    this.file.close();
  }

  private readContents(): Contents {
    const size = this.file.size;
    if (size < HEADER_BYTES + CHECKSUM_BYTES + FOOTER_BYTES) throw new DamagedFileError(this.path, 'it is cut short');
    const header = Buffer.alloc(HEADER_BYTES);
    const footer = Buffer.alloc(FOOTER_BYTES);
    this.file.read(header, 0);
    this.file.read(footer, size - FOOTER_BYTES);
    if (header.toString('latin1', 0, MAGIC.length) !== MAGIC) {
      throw new DamagedFileError(this.path, 'it does not start as a gridmill block file');
    }
    const version = header.readUInt32LE(MAGIC.length);
    if (header.readUInt32LE(12) !== crc32(header.subarray(0, 12))) {
      throw new DamagedFileError(this.path, 'its header fails its checksum');
    }
    if (version !== VERSION) {
      throw new GridmillError(`${this.path} is a version ${version} block file; upgrade gridmill to read it.`);
    }
    const length = footer.readUInt32LE();
    const offset = size - FOOTER_BYTES - CHECKSUM_BYTES - length;
    if (footer.toString('latin1', 4) !== CLOSED || offset < HEADER_BYTES || length === 0 || length > LARGEST_CONTENTS) {
      throw new DamagedFileError(this.path, 'it is cut short or was never closed');
    }
    const contents = Buffer.allocUnsafe(length);
    this.readBlock(offset, contents);
    return JSON.parse(contents.toString()) as Contents;
  }
}
