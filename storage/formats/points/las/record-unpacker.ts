import type { MemoryBudget } from '../../../memory-budget.js';
import { FIRST_RETURN, LAST_RETURN, type PointBatch, WITHHELD } from '../point-file.js';
import type { Axis } from './las-axis.js';
import { FIRST_EXTENDED_FORMAT, type RecordLayout } from './las-header.js';

/** Flags by the value of a record's returns byte. Files that leave it zero hold single returns. */
function returnFlags(bits: number): Uint8Array {
  const mask = (1 << bits) - 1;
  return Uint8Array.from({ length: 256 }, (_, byte) => {
    const number = Math.max(1, byte & mask);
    return (number === 1 ? FIRST_RETURN : 0) | (number >= ((byte >> bits) & mask) ? LAST_RETURN : 0);
  });
}

const LEGACY_FIELDS = { returns: returnFlags(3), classAt: 15, classMask: 31, withheldBit: 7 };
const EXTENDED_FIELDS = { returns: returnFlags(4), classAt: 16, classMask: 255, withheldBit: 2 };

/** Turns point records into a batch. */
export class RecordUnpacker {
  private readonly batch: Required<PointBatch>;

  constructor(
    private readonly layout: RecordLayout & { axes: Axis[] },
    private readonly intensity: boolean,
    capacity: number,
    budget: MemoryBudget,
  ) {
    this.batch = {
      count: 0,
      xyz: budget.allocate(Float64Array, 3 * capacity),
      classes: budget.allocate(Uint8Array, capacity),
      flags: budget.allocate(Uint8Array, capacity),
    };
  }

  unpack(records: Uint8Array): PointBatch {
    const { batch, intensity } = this;
    const { xyz, classes, flags } = batch;
    const { pointFormat, recordLength, axes } = this.layout;
    const { returns, classAt, classMask, withheldBit } =
      pointFormat < FIRST_EXTENDED_FORMAT ? LEGACY_FIELDS : EXTENDED_FIELDS;
    const { factor: xFactor, addend: xAddend, divisor: xDivisor } = axes[0];
    const { factor: yFactor, addend: yAddend, divisor: yDivisor } = axes[1];
    const { factor: zFactor, addend: zAddend, divisor: zDivisor } = axes[2];
    const view = new DataView(records.buffer, records.byteOffset, records.length);
    const count = Math.floor(records.length / recordLength);
    batch.count = count;
    for (let i = 0, at = 0; i < count; i++, at += recordLength) {
      xyz[3 * i] = (view.getInt32(at, true) * xFactor + xAddend) / xDivisor;
      xyz[3 * i + 1] = (view.getInt32(at + 4, true) * yFactor + yAddend) / yDivisor;
      xyz[3 * i + 2] = intensity
        ? view.getUint16(at + 12, true)
        : (view.getInt32(at + 8, true) * zFactor + zAddend) / zDivisor;
      classes[i] = records[at + classAt] & classMask;
      flags[i] = returns[records[at + 14]] | (((records[at + 15] >> withheldBit) & 1) * WITHHELD);
    }
    return batch;
  }
}
