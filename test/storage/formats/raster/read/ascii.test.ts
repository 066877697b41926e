import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openRaster } from '../../../../../storage/formats/raster/read/index.js';
import { MemoryBudget, MIB } from '../../../../../storage/memory-budget.js';
import { temporaryFolders } from '../../../../support/environment.js';

const path = join(temporaryFolders()(), 'grid.asc');
const esri = (columns, rows) => `ncols ${columns}\nnrows ${rows}\nxllcorner 10\nyllcorner 20\ncellsize 2\n`;

async function read(text) {
  writeFileSync(path, text);
  const raster = await openRaster(path, new MemoryBudget(2 * MIB));
  try {
    const cells = new Float64Array(raster.columns * raster.rows);
    await raster.read({ column: 0, row: 0, columns: raster.columns, rows: raster.rows }, cells);
    return { grid: raster.grid(), cells: [...cells] };
  } finally {
    raster.close();
  }
}

test.each([
  ['Esri', `${esri(3, 2)}NODATA_value -9999\n1 2.5 -3\n-9999 5 600\n`],
  ['wrapped, CRLF, byte-order mark', `\ufeff${esri(3, 2)}1\n+2.5 -3. nan\n\n\t5 6E2`.replaceAll('\n', '\r\n')],
  ['centres, capitals', 'NCOLS 3\nNROWS 2\nXLLCENTER 11\nYLLCENTER 21\nCELLSIZE 2\nNODATA_VALUE 0\n1 2.5 -3 0 5 600'],
  ['decimal commas', `${esri(3, 2).replace('size 2', 'size 2,0')}nodata_value -1,5\n1 2,5 -3\n-1,5 5 600\n`],
  ['GRASS', 'north: 24\nsouth: 20\neast: 16\nwest: 10\nrows: 2\ncols: 3\n1 2.5 -3\n* 5 600\n'],
  [
    'GRASS with degrees, a null word and a multiplier',
    'north: 24N\nsouth: 20:00N\neast: 15:59:60E\nwest: 10E\nrows:2\ncols:3\nnull: x\nmultiplier: .5\n2 5 -6 x 10 1200',
  ],
])('%s', async (_, text) => {
  expect(await read(text)).toEqual({
    grid: { west: 10, north: 24, cellSize: 2, columns: 3, rows: 2 },
    cells: [1, 2.5, -3, Number.NaN, 5, 600],
  });
});

test('numbers are rounded as JavaScript rounds them, in rows longer than the buffer', async () => {
  const decimal = fc.tuple(fc.double({ min: -1e6, max: 1e6, noNaN: true }), fc.nat(20)).map(([v, n]) => v.toFixed(n));
  const word = fc.oneof(decimal, fc.double({ noNaN: true }).map(String));
  const words = fc.sample(word, { seed: 2, numRuns: 60000 });
  const { cells } = await read(esri(20000, 3) + words.join(' '));
  expect(cells.findIndex((value, i) => !Object.is(value, Number(words[i])))).toBe(-1);
});

test.each([
  ['', /is empty/],
  ['LASF and so on', /not a GeoTIFF or an ASCII grid/],
  [`${esri(3, 2)}1.0 2.0 3.0 4.0 5.0\n`, /holds 5 values where 3 by 2 cells need 6/],
  [`${esri(3, 2)}1 2 3 4 5 6 7\n`, /holds 7 values/],
  [`${esri(3, 2)}1 2 3 4 5x 6\n`, /not a number in row 2, column 2/],
  [`${esri(3, 2)}1 - 3 4 5 6\n`, /not a number in row 1, column 2/],
  [`${esri(2, 1)}1 ${'9'.repeat(300000)} `, /not a number in row 1, column 2/],
  [`${esri(2e9, 2e9)}1 2 3\n`, /too short/],
  [`${esri(-3, 2)}1 2 3\n`, /-3 by 2 cells/],
  ['ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\n1\n', /no number for cellsize/],
])('bad grid %#', async (text, message) => {
  await expect(read(text)).rejects.toThrow(message);
});
