import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { GridmillError } from '../../../../../storage/errors.js';
import { describeLas, readLas } from '../../../../../storage/formats/points/las/index.js';
import { LazPerf } from '../../../../../storage/formats/points/las/laz-perf.js';
import { MemoryBudget, MIB } from '../../../../../storage/memory-budget.js';
import { buildLas, lasSaver, readAll } from './build-las.js';
import { buildLaz, PLACE, roughChunks } from './build-laz.js';

const save = lasSaver();
const saveAnother = lasSaver();
const options = { slicePoints: 100 };
const look = (bytes) => describeLas(save(bytes), options);
const fixed = roughChunks([100, 100, 100, 1]);
const variable = roughChunks([3, 0, 250, 1, 90, 0]);

afterEach(() => vi.restoreAllMocks());

async function expectRoundTrip(parts) {
  const cloud = await readAll(save(buildLaz(parts)), options);
  const heights = parts.chunks.flat();
  expect(cloud.z.length).toBe(heights.length);
  expect(cloud.z.findIndex((z, i) => z !== heights[i])).toBe(-1);
  expect([cloud.x.at(-1), cloud.y.at(-1), cloud.classes.at(-1)]).toEqual([PLACE.x, PLACE.y, PLACE.kind]);
  return cloud.file;
}

test.each([0, 1, 2, 3, 6, 7, 8, 9, 10])('format %i, with and without extra bytes', async (format) => {
  for (const extra of [0, 5, 1024]) {
    const chunks = extra > 5 ? roughChunks([40]) : fixed;
    expect(await expectRoundTrip({ format, extra, chunks })).toMatchObject({ format: 'laz', warnings: [] });
  }
});

describe.each([1, 7])('chunks of format %i', (format) => {
  test('slices are groups of chunks', async () => {
    expect((await expectRoundTrip({ format, chunks: roughChunks(new Array(20).fill(25)) })).slices).toBe(5);
  });

  test('variable and empty chunks', () => expectRoundTrip({ format, chunks: variable, variable: true }));

  test('a table at offset -1', async () => {
    expect((await expectRoundTrip({ format, chunks: fixed, table: 'trailing' })).slices).toBe(4);
  });

  test.each(['empty', 'none'])('table: %s', async (table) => {
    const file = await expectRoundTrip({ format, chunks: fixed, table });
    expect(file).toMatchObject({ slices: 1, warnings: [expect.stringContaining('no LAZ chunk table')] });
  });

  test('no points', () => {
    expect(look(buildLaz({ format, chunks: [] }))).toMatchObject({ points: 0, slices: 0, warnings: [] });
  });

  test('the heap is as small for one long chunk as for many short ones', async () => {
    const decode = vi.spyOn(LazPerf.prototype, 'decode');
    const heap = () => decode.mock.contexts.at(-1).bytes.length;
    // A failure leaves the thread with a new, small heap.
    await expect(readAll(save(buildLaz({ format, chunks: roughChunks([50]), count: 9 })))).rejects.toThrow('decode');
    decode.mockClear();
    await expectRoundTrip({ format, chunks: fixed });
    const before = heap();
    await expectRoundTrip({ format, chunks: roughChunks([200_000]) });
    await expectRoundTrip({ format, chunks: roughChunks(new Array(40).fill(2)) });
    expect(before).toBeLessThan(7 * MIB);
    expect(heap()).toBeLessThan(before + MIB / 4);
    expect(new Set(decode.mock.contexts).size).toBe(1);
  });

  test('truncation gives the counts', async () => {
    const half = (bytes) => bytes.subarray(0, bytes.length - 500);
    expect(() => look(half(buildLaz({ format, chunks: fixed })))).toThrow(
      /promises 301 points but it holds about [12]\d\d/,
    );
    const tableless = save(half(buildLaz({ format, chunks: fixed, table: 'none' })));
    await expect(readAll(tableless)).rejects.toThrow(/promises 301 points but .* cut short or unsound after [12]00/);
  });

  test('a count that disagrees with the table fails at once', () => {
    expect(() => look(buildLaz({ format, chunks: fixed, count: 401 }))).toThrow('lists 400 points');
    expect(() => look(buildLaz({ format, chunks: fixed, count: 200 }))).toThrow('more than the 200 points');
  });

  test.each([90, 110])('a count of %i for a chunk of 100 gives no invented or lost points', async (last) => {
    const bytes = buildLaz({ format, chunks: roughChunks([200, 100]), count: 200 + last });
    await expect(readAll(save(bytes))).rejects.toThrow(`does not decode to ${last} points`);
  });

  test.each([
    ['is not where', (bytes, table) => bytes.writeUInt32LE(7, table)],
    ['claims 4294967295 chunks', (bytes, table) => bytes.writeUInt32LE(2 ** 32 - 1, table + 4)],
    ['does not fit', (bytes, table) => bytes.writeUInt32LE(3, table + 4)],
    ['does not fit', (bytes, table) => bytes.fill(0xa5, table + 8)],
    ['lies outside', (bytes) => bytes.writeBigInt64LE(-9n, bytes.readUInt32LE(96))],
  ])('a damaged table fails at once: %s', (message, damage) => {
    const bytes = buildLaz({ format, chunks: fixed });
    damage(bytes, bytes.readUInt32LE(bytes.readUInt32LE(96)));
    expect(() => look(bytes)).toThrow(`chunk table ${message}`);
  });
});

test('variable layered chunks need no table', () =>
  expectRoundTrip({ format: 6, chunks: variable, variable: true, table: 'none' }));

test('an unchunked file', () => expectRoundTrip({ compressor: 1, chunks: roughChunks([500]) }));

test('a table of thousands of chunks', async () => {
  const chunks = roughChunks(Array.from({ length: 3000 }, (_, i) => 1 + ((i * i) % 7)));
  const file = look(buildLaz({ chunks, variable: true }));
  const found = [];
  for await (const { count, xyz } of readLas(file, file.slices - 1, options, new MemoryBudget(MIB))) {
    found.push(Array.from({ length: count }, (_, i) => xyz[3 * i + 2]));
  }
  expect(found.length).toBeGreaterThan(0);
  expect(found).toEqual(chunks.slice(-found.length));
});

test('two files can be read side by side', async () => {
  const chunks = [fixed, roughChunks([7, 7])];
  const readers = [save, saveAnother].map((store, i) => {
    const file = describeLas(store(buildLaz({ chunks: chunks[i] })), { slicePoints: 1000 });
    return readLas(file, 0, options, new MemoryBudget(MIB));
  });
  for (const chunk of [0, 1]) {
    for (const [i, reader] of readers.entries()) expect((await reader.next()).value.xyz[5]).toBe(chunks[i][chunk][1]);
  }
  for (const reader of readers) await reader.return();
});

test.each([
  ['waveform point format 4', { format: 4 }],
  ['waveform point format 5', { format: 5 }],
  ['pre-2011', { version: 1 }],
  ['unknown kind of LAZ', { version: 9 }],
  ['more than 1024 extra bytes', { extra: 1025 }],
])('refuses %s, and says how to convert', (kind, parts) => {
  expect(() => look(buildLaz({ chunks: [[1]], ...parts }))).toThrow(new RegExp(`${kind}.*laszip -i`));
});

test('damaged files give finite points or one clear error, and leave the decoder usable', async () => {
  const evlrs = [['LASF_Projection', 2112, Buffer.from('GEOGCS["x"]')]];
  const seeds = [
    buildLas({ format: 6, points: new Array(9).fill({}), vlrs: evlrs, evlrs }),
    buildLaz({ format: 3, extra: 2, chunks: fixed }),
    buildLaz({ format: 1, chunks: fixed, table: 'none' }),
    buildLaz({ format: 8, extra: 1, chunks: variable, variable: true, evlrs }),
    buildLaz({ format: 6, chunks: variable, variable: true, table: 'none' }),
  ];
  const edit = fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 255)), fc.constantFrom(1, 1, 4, 40));
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
  let refused = 0;
  const property = fc.asyncProperty(fc.constantFrom(...seeds), edits, fc.nat(9), async (seed, changes, cut) => {
    const bytes = Buffer.from(seed);
    for (const [place, value, length] of changes) {
      const at = place % bytes.length;
      bytes.fill(value, at, Math.min(at + length, bytes.length));
    }
    const path = save(cut === 5 ? bytes.subarray(0, changes[0][0] % bytes.length) : bytes);
    const cloud = await readAll(path, options).catch((error) => error);
    if (cloud instanceof Error) {
      if (!(cloud instanceof GridmillError && cloud.message.startsWith(path))) throw cloud;
      refused++;
    } else {
      expect(cloud.x.length).toBe(cloud.file.points);
      expect([...cloud.x, ...cloud.y, ...cloud.z].every(Number.isFinite)).toBe(true);
    }
  });
  await fc.assert(property, { seed: 2, numRuns: 300, unbiased: true });
  expect(refused).toBeGreaterThan(100);
  await expectRoundTrip({ chunks: fixed });
});
