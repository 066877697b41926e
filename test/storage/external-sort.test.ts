import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DamagedFileError } from '../../storage/errors.js';
import { ExternalSort } from '../../storage/external-sort.js';
import { MemoryBudget } from '../../storage/memory-budget.js';
import { temporaryFolders } from '../support/environment.js';

const newFolder = temporaryFolders();
const leastBytes = (width) => 16 * (8 * width + 16);
const drain = (sort) => Array.from(sort.sorted(), (batch) => [...batch]).flat();
const field = fc.oneof(
  fc.integer({ min: -2, max: 2 }),
  fc.double({ noNaN: true }).map((value) => value + 0),
);

function byFields(a, b) {
  const at = a.findIndex((value, i) => value !== b[i]);
  return at < 0 ? 0 : a[at] < b[at] ? -1 : 1;
}

test.each([
  { fewest: 0, most: 60, spare: 1000, passes: 0, numRuns: 100 },
  { fewest: 1100, most: 1500, spare: 20, passes: 3, numRuns: 10 },
])(
  '$fewest to $most records equal a plain sort, in $passes passes or more',
  ({ fewest, most, spare, passes, numRuns }) => {
    const folder = newFolder();
    const records = fc.array(fc.tuple(field, field, field, field), { minLength: fewest, maxLength: most, size: 'max' });
    const property = fc.property(records, fc.integer({ min: 1, max: 4 }), fc.nat(spare), (wide, recordWidth, extra) => {
      const given = wide.map((record) => record.slice(0, recordWidth));
      const sort = new ExternalSort(new MemoryBudget(leastBytes(recordWidth) + extra), { recordWidth, folder });
      for (const record of given) sort.add(record);
      expect(drain(sort)).toEqual(given.sort(byFields).flat());
      expect(sort.passes).toBeGreaterThanOrEqual(passes);
      expect(readdirSync(folder)).toEqual([]);
    });
    fc.assert(property, { seed: 1, numRuns, endOnFailure: true });
  },
);

function spilledSort() {
  const folder = newFolder();
  const sort = new ExternalSort(new MemoryBudget(1024), { recordWidth: 1, folder });
  sort.add(Array.from({ length: 600 }, (_, i) => 600 - i));
  return { sort, folder };
}

test('a reader that stops early leaves no runs', () => {
  const { sort, folder } = spilledSort();
  const [first] = sort.sorted();
  expect(first[0]).toBe(1);
  expect(readdirSync(folder)).toEqual([]);
});

test('a damaged run is an error, and leaves no runs', () => {
  const { sort, folder } = spilledSort();
  const run = join(folder, readdirSync(folder)[0]);
  writeFileSync(run, readFileSync(run).fill(7, 20, 21));
  expect(() => drain(sort)).toThrow(DamagedFileError);
  expect(readdirSync(folder)).toEqual([]);
});

test('input that fits never touches the folder, and a refused record leaves no trace', () => {
  const sort = new ExternalSort(new MemoryBudget(4096), { recordWidth: 2, folder: join(newFolder(), 'missing') });
  sort.add([5, 6]);
  expect(() => sort.add([1])).toThrow(RangeError);
  expect(() => sort.add([1, NaN])).toThrow(RangeError);
  sort.add([0, 3, 4, 0], 1, 3);
  expect(drain(sort)).toEqual([3, 4, 5, 6]);
});

test('too little memory is refused with the least that would do', () => {
  expect(() => new ExternalSort(new MemoryBudget(256), { recordWidth: 1, folder: newFolder() })).toThrow(
    /at least 384 bytes/,
  );
});
