import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../../../../operators/random.js';
import { GridmillError } from '../../../../../storage/errors.js';
import { describeCrs } from '../../../../../storage/formats/crs/index.js';
import { openRaster } from '../../../../../storage/formats/raster/read/index.js';
import { MemoryBudget, MIB } from '../../../../../storage/memory-budget.js';
import { lacksGdal, run, temporaryFolders } from '../../../../support/environment.js';

const folder = temporaryFolders()();
const skip = lacksGdal();
const cases = skip ? {} : JSON.parse(run('/usr/bin/python3', [join(import.meta.dirname, 'make-rasters.py'), folder]));
const open = (name, bytes = 16 * MIB) => openRaster(join(folder, name), new MemoryBudget(bytes), { cacheBytes: 0 });
const refusal = (name, bytes) =>
  open(name, bytes).then(
    (raster) => raster.close(),
    (error) => error.message,
  );

function translate(from, to, options) {
  run('gdal_translate', ['-q', ...options.split(' '), from, to], { cwd: folder });
  return to;
}

describe.skipIf(skip)('rasters that GDAL wrote', () => {
  test.each(Object.keys(cases))('%s reads as in GDAL', async (name) => {
    const { path, levels, place } = cases[name];
    const raster = await open(path);
    expect([raster.west, raster.north, raster.cellWidth, raster.cellHeight]).toEqual(place);
    expect(raster.levels.map(({ columns, rows }) => [columns, rows])).toEqual(levels);
    let expected = new Float64Array(new Uint8Array(readFileSync(join(folder, `${name}.expected`))).buffer);
    for (const [level, [columns, rows]] of levels.entries()) {
      const anyWindow = fc.record({
        column: fc.integer({ min: -20, max: columns + 5 }),
        row: fc.integer({ min: -20, max: rows + 5 }),
        columns: fc.nat(60),
        rows: fc.nat(60),
      });
      for (const window of [{ column: 0, row: 0, columns, rows }, ...fc.sample(anyWindow, { seed: 1, numRuns: 12 })]) {
        const found = new (raster.fitsFloat32 ? Float32Array : Float64Array)(window.columns * window.rows);
        await raster.read(window, found, level);
        const wanted = (i) => {
          const [x, y] = [window.column + (i % window.columns), window.row + Math.floor(i / window.columns)];
          return x >= 0 && x < columns && y >= 0 && y < rows ? expected[y * columns + x] : Number.NaN;
        };
        const wrong = found.findIndex((value, i) => !Object.is(value + 0, wanted(i) + 0));
        expect(wrong, `found ${found[wrong]} for ${wanted(wrong)} at level ${level}`).toBe(-1);
        if (!raster.mayHaveData(window, level)) expect(found.every(Number.isNaN)).toBe(true);
      }
      expected = expected.subarray(columns * rows);
    }
    raster.close();
  });

  test('sparse tiles are known to be empty, unless they stand for zeros', async () => {
    const hole = { column: 16, row: 0, columns: 32, rows: 32 };
    const raster = await open('DEFLATE-sparse.tif');
    expect(raster.mayHaveData(hole)).toBe(false);
    expect(raster.mayHaveData({ ...hole, columns: 33 })).toBe(true);
    expect((await open('sparse-zeros.tif')).mayHaveData(hole)).toBe(true);
  });

  test('the system comes from keys, .aux.xml or .prj', async () => {
    for (const name of ['cog.tif', 'many-tiles-BIG.tif', 'auxiliary.tif', 'esri.asc']) {
      expect(describeCrs((await open(name)).crs)?.name).toMatch(/UTM.zone.33N/i);
    }
    expect((await open('bare.tif')).crs).toBeUndefined();
  });

  test('a grid needs square cells and a position', async () => {
    const [square, oblong, bare] = await Promise.all(
      ['points.tif', 'oblong.tif', 'bare.tif'].map((name) => open(name)),
    );
    expect(square.grid()).toEqual({ west: 500000.5, north: 4000000.25, cellSize: 2, columns: 83, rows: 70 });
    expect(() => oblong.grid()).toThrow(/oblong.tif has cells of 2 by 3.*gdalwarp/);
    expect(() => bare.grid()).toThrow(/does not say where it lies/);
  });

  test('a float32 marker stated in six digits still marks', async () => {
    const bytes = readFileSync(join(folder, 'lowest-nodata.tif'));
    bytes.write('-3.40282e+38'.padEnd(24, '\0'), bytes.indexOf('-3.40282'));
    writeFileSync(join(folder, 'short-marker.tif'), bytes);
    const cell = new Float32Array(1);
    await (await open('short-marker.tif')).read({ column: 20, row: 0, columns: 1, rows: 1 }, cell);
    expect(cell[0]).toBeNaN();
  });

  test('what cannot be read is named', async () => {
    expect(await refusal(translate('alpha.tif', 'jpeg.tif', '-b 1 -co COMPRESS=JPEG'))).toMatch(/JPEG compression/);
    expect(await refusal(translate('bare.tif', 'complex.tif', '-ot CFloat32'))).toMatch(/complex or/);
    translate('bare.tif', 'turned.tif', '-ot Int16');
    writeFileSync(join(folder, 'turned.tfw'), '1\n0.2\n0.2\n-1\n0\n0\n');
    expect(await refusal('turned.tif')).toMatch(/rotated/);
  });

  test('one huge strip is read if uncompressed, and otherwise refused with what it needs', async () => {
    const strip = '-outsize 1500 1500 -co BLOCKYSIZE=1500';
    const cell = new Float32Array(1);
    const raster = await open(translate('NONE-strips.tif', 'huge.tif', strip), MIB);
    await raster.read({ column: 1499, row: 1000, columns: 1, rows: 1 }, cell);
    expect(cell[0]).toBe(Math.fround(+run('gdallocationinfo', ['-valonly', join(folder, 'huge.tif'), '1499', '1000'])));
    translate('NONE-strips.tif', 'packed.tif', `${strip} -co COMPRESS=DEFLATE`);
    const message = await refusal('packed.tif', MIB);
    const [, needed] = /blocks of 1500 by 1500 cells, which need (\d+)M.*--memory/.exec(message);
    (await open('packed.tif', needed * MIB)).close();
  });

  test('a cell past number 2^32 is found in a small budget', async () => {
    const script = `from osgeo import gdal
raster = gdal.GetDriverByName('GTiff').Create('vast.tif', 100000, 100000, 1, gdal.GDT_Float32, 'TILED=YES SPARSE_OK=YES'.split())
raster.GetRasterBand(1).SetNoDataValue(-9999)
raster.GetRasterBand(1).WriteRaster(99990, 99991, 1, 1, bytes([7]), buf_type=gdal.GDT_Byte)
del raster`;
    run('/usr/bin/python3', ['-c', script], { cwd: folder });
    const raster = await open('vast.tif', 2 * MIB);
    const cells = new Float32Array(2);
    await raster.read({ column: 99989, row: 99991, columns: 2, rows: 1 }, cells);
    expect([...cells]).toEqual([Number.NaN, 7]);
    expect(raster.mayHaveData({ column: 0, row: 0, columns: 100000, rows: 99000 })).toBe(false);
  });

  test('damaged files read or end in a sentence, and truncated ones never read', async () => {
    const random = seededRandom(5);
    const pick = (count) => Math.floor(random() * count);
    const names = Object.keys(cases).filter((name) =>
      /strips|sparse|bands|bits|inner|BIG|predictor|integers/.test(name),
    );
    const path = join(folder, 'fuzzed');
    const budget = new MemoryBudget(16 * MIB);
    const cells = new Float64Array(128 * 128);
    let refused = 0;
    for (let round = 0; round < 800; round++) {
      let bytes = readFileSync(join(folder, cases[names[pick(names.length)]].path));
      const isCut = round % 5 === 0;
      if (isCut) bytes = bytes.subarray(0, pick(bytes.length - 20));
      for (let left = isCut ? 0 : 1 + pick(4); left > 0; left--) {
        bytes[pick(round % 2 ? 400 : bytes.length)] = [0, 255, pick(256)][pick(3)];
      }
      writeFileSync(path, bytes);
      let raster = null;
      const error = await budget
        .scope(async () => {
          raster = await openRaster(path, budget);
          await raster.read({ column: 0, row: 0, columns: 128, rows: 128 }, cells);
        })
        .catch((thrown) => thrown);
      raster?.close();
      if (!error && !isCut) continue;
      expect(error, `round ${round}`).toBeInstanceOf(GridmillError);
      expect(error.message).toContain(path);
      refused++;
    }
    expect(refused).toBeGreaterThan(250);
  });
});
