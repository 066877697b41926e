import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BlockFileReader, BlockFileWriter } from '../../storage/block-file.js';
import { DamagedFileError } from '../../storage/errors.js';
import { MemoryBudget } from '../../storage/memory-budget.js';
import { temporaryFolders } from '../support/environment.js';

const newFolder = temporaryFolders();
const budget = () => new MemoryBudget(4096);
const PAYLOAD = Uint8Array.from({ length: 45 }, (_, i) => i);

/** Writes the records with a free-form block after each. */
function write(path, records, recordWidth, blockBytes) {
  const writer = new BlockFileWriter(path, budget(), { recordWidth, blockBytes, durable: false });
  const offsets = records.map((record) => {
    writer.write(record);
    return writer.writeBlock(PAYLOAD);
  });
  writer.close({ offsets });
}

function withReader(path, use) {
  const reader = new BlockFileReader(path);
  try {
    return use(reader);
  } finally {
    reader.close();
  }
}

const valuesOf = (reader, first?, end?) =>
  Array.from(reader.batches(budget(), first, end), (batch) => [...batch]).flat();

function readAll(reader) {
  const payloads = reader.summary.offsets.map((offset) => {
    const payload = new Uint8Array(PAYLOAD.length);
    reader.readBlock(offset, payload);
    return payload;
  });
  return { values: valuesOf(reader), payloads };
}

test('records, ranges and blocks read back for any block size', () => {
  const path = join(newFolder(), 'file');
  const records = fc.array(fc.tuple(fc.double(), fc.double(), fc.double()), { maxLength: 30, size: 'max' });
  const property = fc.property(
    records,
    fc.integer({ min: 1, max: 200 }),
    fc.nat(32),
    fc.nat(32),
    (given, blockBytes, first, end) => {
      write(path, given, 3, blockBytes);
      withReader(path, (reader) => {
        expect(readAll(reader)).toEqual({ values: given.flat(), payloads: given.map(() => PAYLOAD) });
        expect(valuesOf(reader, first, end)).toEqual(given.slice(first, end).flat());
        expect([...reader.records(first)]).toEqual(given.slice(first));
      });
    },
  );
  fc.assert(property, { seed: 1 });
});

test('every flipped byte and every truncation is detected', () => {
  const path = join(newFolder(), 'file');
  write(path, [[1], [2], [3]], 1, 16);
  const whole = readFileSync(path);
  expect(withReader(path, readAll).values).toEqual([1, 2, 3]);
  for (let at = 0; at < whole.length; at++) {
    const flipped = (mask) => whole.map((byte, i) => (i === at ? byte ^ mask : byte));
    for (const damaged of [whole.subarray(0, at), flipped(1 << (at % 8)), flipped(255)]) {
      writeFileSync(path, damaged);
      expect(() => withReader(path, readAll)).toThrow(DamagedFileError);
    }
  }
});

test('a block that was wiped with zeros is detected', () => {
  const path = join(newFolder(), 'file');
  write(path, [[1]], 1, 16);
  writeFileSync(path, readFileSync(path).fill(0, 16, 16 + PAYLOAD.length + 4));
  expect(() => withReader(path, readAll)).toThrow(DamagedFileError);
});

test('a footer that was wiped with zeros is detected', () => {
  const path = join(newFolder(), 'file');
  write(path, [[1]], 1, 16);
  const bytes = readFileSync(path);
  writeFileSync(path, bytes.fill(0, bytes.length - 12, bytes.length - 4));
  expect(() => withReader(path, readAll)).toThrow(DamagedFileError);
});

test('a discarded file leaves nothing, and part of a record is refused', () => {
  const folder = newFolder();
  const writer = new BlockFileWriter(join(folder, 'file'), budget(), { recordWidth: 2, blockBytes: 16 });
  writer.write([1, 2, 3, 4]);
  expect(() => writer.write([5])).toThrow(RangeError);
  expect(readdirSync(folder)).not.toContain('file');
  writer.discard();
  expect(readdirSync(folder)).toEqual([]);
});
