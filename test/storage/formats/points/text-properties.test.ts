import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GridmillError } from '../../../../storage/errors.js';
import { spoolStandardInput } from '../../../../storage/formats/points/text/index.js';
import { temporaryFolders } from '../../../support/environment.js';
import { readAllText } from '../../../support/text-points.js';

const folder = temporaryFolders();
const path = join(folder(), 'points.txt');
const read = (content, options = {}) => {
  writeFileSync(path, content);
  return readAllText(path, options);
};

test('numbers equal Number(text)', async () => {
  const spelling = fc.oneof(
    fc.stringMatching(/^[-+]?\d{1,10}\.\d{0,12}$/),
    fc.stringMatching(/^-?\d{0,20}\.\d{1,25}[eE][-+]?\d{1,2}$/),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
    fc
      .tuple(fc.double({ min: 1, max: 1e7, noNaN: true }), fc.integer({ min: 15, max: 25 }))
      .map(([value, digits]) => value.toExponential(digits)),
    // Halfway between two doubles, and next to that.
    fc
      .tuple(fc.bigInt(2n ** 52n, 2n ** 53n), fc.constantFrom('5', '4999999999999', '5000000000001'))
      .map((parts) => parts.join('.')),
    fc.bigInt(2n ** 53n - 20n, 2n ** 53n + 20n).map((digits) => `${digits}e-3`),
  );
  const rows = fc.sample(fc.tuple(spelling, spelling, spelling), { seed: 1, numRuns: 5000 });
  const text = `x;y;z\n${rows.map((row) => row.join(';')).join('\n')}`;
  const expected = rows.map((row) => row.map(Number));
  expect((await read(text)).points).toEqual(expected);
  expect((await read(text.replaceAll('.', ','))).points).toEqual(expected);
});

test('slices hold each row once, wherever their edges fall', async () => {
  const row = fc.record({
    z: fc.integer(),
    end: fc.constantFrom('\n', '\r\n', '\r', '\n\n', '\n# 1 2 3\n', `${' '.repeat(300)}\n`),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(row, { minLength: 1, maxLength: 60 }),
      fc.integer({ min: 1, max: 9 }),
      async (rows, slicePoints) => {
        const { points } = await read(rows.map(({ z, end }, i) => `${i} 0 ${z}${end}`).join(''), { slicePoints });
        expect(points).toEqual(rows.map(({ z }, i) => [i, 0, z]));
      },
    ),
    { seed: 2, numRuns: 150 },
  );
});

test('files of many buffers and batches are read whole, and their size is estimated', async () => {
  const expected = Array.from({ length: 50_000 }, (_, i) => [600_000 + i / 4, 4e6 + ((i * i) % 9973), i % 977]);
  const text = expected.map((point) => point.join(' ')).join('\r\n');
  for (const content of [text, gzipSync(text), Buffer.from(text, 'utf16le')]) {
    const { file, points } = await read(content, { slicePoints: 20_000 });
    expect(points.join() === expected.join()).toBe(true);
    expect(Math.abs(Math.log2(file.points / expected.length))).toBeLessThan(1);
    expect(file.slices).toBe(content === text ? 3 : 1);
  }
});

const SAMPLES = [
  `id,x,y,z,class\n${'7,636110.3,849345.05,512.14,2\n'.repeat(8)}`,
  `Title\n"X";"Y";"Z"\r\n${'"1.234,5";2,5;3e2\r\n'.repeat(8)}`,
  `8\n${'1.5 2.5 3.5 -9 1 2 3\n'.repeat(8)}`,
].flatMap((text) => [Buffer.from(text), Buffer.from(text), gzipSync(text), Buffer.from(`\ufeff${text}`, 'utf16le')]);

test('damaged files give finite points or a one-line error, and leave nothing open', async () => {
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.string({ unit: fc.constantFrom(...'\n\r\t ,;|"#.-e019x'), maxLength: 6 }).map((text) => Buffer.from(text)),
  );
  const edit = fc.record({ at: fc.nat(), cut: fc.constantFrom(0, 1, 3, 30, 1000), piece });
  const openFiles = () => (existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd').length : 0);
  const before = openFiles();
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...SAMPLES),
      fc.array(edit, { minLength: 1, maxLength: 4 }),
      async (sample, edits) => {
        const damaged = edits.reduce((bytes, { at, cut, piece }) => {
          const place = at % (bytes.length + 1);
          return Buffer.concat([bytes.subarray(0, place), piece, bytes.subarray(place + cut)]);
        }, sample);
        const outcome = await read(damaged, { slicePoints: 3 }).catch((error) => error);
        if (outcome instanceof Error) {
          expect(outcome).toBeInstanceOf(GridmillError);
          expect(outcome.message).toMatch(/^.*points\.txt.{10,300}\.$/);
        } else expect(outcome.points.flat().every(Number.isFinite)).toBe(true);
      },
    ),
    { seed: 3, numRuns: 600 },
  );
  expect(openFiles()).toBeLessThanOrEqual(before);
});

test.each([...'1 ,"#.(', '" ', '1,', '1 ', 'x ', ',"', '1.000', ' "a'])(
  'long runs of %j end in an error',
  async (unit) => {
    const line = (length) => `a${unit.repeat(length / unit.length)}x\n`;
    await expect(read(`x y z\n1 2 3\n${line(60_000).repeat(3)}`)).rejects.toThrow(GridmillError);
    await expect(read(gzipSync(line(2e6)))).rejects.toThrow(/Line 1 .* longer than 65536 bytes/);
  },
);

test('a pipe is copied to a file', async () => {
  const copy = join(folder(), 'copy');
  await spoolStandardInput(copy, Readable.from([Buffer.from('1 2'), Buffer.from(' 3\n')]));
  expect(readFileSync(copy, 'utf8')).toBe('1 2 3\n');
});
