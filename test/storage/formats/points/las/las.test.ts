import { readdirSync, truncateSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { UsageError } from '../../../../../storage/errors.js';
import { File } from '../../../../../storage/file.js';
import { describeLas, readLas } from '../../../../../storage/formats/points/las/index.js';
import { encodeLasHeader, encodeLasRecords } from '../../../../../storage/formats/points/las/las-records.js';
import { FIRST_RETURN, LAST_RETURN, WITHHELD } from '../../../../../storage/formats/points/point-file.js';
import { MemoryBudget, MIB } from '../../../../../storage/memory-budget.js';
import { buildLas, lasSaver, readAll, record } from './build-las.js';
import { buildLaz, roughChunks } from './build-laz.js';

const save = lasSaver();
const options = { slicePoints: 1000 };
const look = (bytes) => describeLas(save(bytes), options);
const tenPoints = Array.from({ length: 10 }, (_, x) => ({ x }));
const geoKeys = { directory: [1, 1, 0, 1, 3072, 0, 1, 26915], doubles: [0.3048], ascii: 'UTM 15|' };

describe('records', () => {
  test.each([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10])('format %i with extra bytes', async (format) => {
    const points = [
      { x: -(2 ** 31), y: 2 ** 31 - 1, z: 7, intensity: 65535, kind: 18, echo: [1, 3] },
      { x: 1, kind: 7, withheld: 1, echo: [2, 3] },
      { x: 2, kind: format < 6 ? 31 : 200, echo: format < 6 ? [7, 7] : [15, 15] },
      { x: 3, kind: 0, intensity: 9, echo: [0, 0] },
    ];
    const path = save(buildLas({ format, extra: 3, points }));
    expect(await readAll(path, { slicePoints: 3 })).toMatchObject({
      file: { points: 4, slices: 2, format: 'las', warnings: [] },
      x: [-21474836.48, 0.01, 0.02, 0.03],
      y: [21474836.47, 0, 0, 0],
      z: [0.07, 0, 0, 0],
      classes: points.map((point) => point.kind),
      flags: [FIRST_RETURN, WITHHELD, LAST_RETURN, FIRST_RETURN | LAST_RETURN],
    });
    expect((await readAll(path, { value: 'intensity' })).z).toEqual([65535, 0, 0, 9]);
  });

  test.each([0, 1, 2, 3, 4])('slices of LAS 1.%i hold each point once', async (minor) => {
    const path = save(buildLas({ minor, points: tenPoints, scale: [1, 1, 1] }));
    for (let slicePoints = 1; slicePoints < 12; slicePoints++) {
      expect((await readAll(path, { slicePoints })).x).toEqual(tenPoints.map((point) => point.x));
    }
  });

  test('the longest records fit the budget', async () => {
    const path = save(buildLas({ extra: 65515, points: [...tenPoints, ...tenPoints] }));
    expect((await readAll(path)).x.slice(-2)).toEqual([0.08, 0.09]);
  });

  test('an unknown value is a usage error', () => {
    expect(() => describeLas(save(buildLas({})), { ...options, value: 'red' })).toThrow(UsageError);
  });

  test.skipIf(process.platform !== 'linux')('no descriptor stays open', async () => {
    const before = readdirSync('/proc/self/fd').length;
    for (const bytes of [buildLas({ points: tenPoints }), buildLaz({ chunks: roughChunks([5, 5]) })]) {
      await readAll(save(bytes));
      for await (const _ of readLas(look(bytes), 0, options, new MemoryBudget(MIB))) break;
      expect(() => look(bytes.subarray(0, -20))).toThrow('cut short');
    }
    expect(readdirSync('/proc/self/fd').length).toBe(before);
  });
});

describe('coordinates', () => {
  test('equal the parsed text, whatever the offset', async () => {
    const scales = fc.constantFrom([1, 2], [25, 5], [1, 3], [5, 1], [1, 7]);
    const property = fc.asyncProperty(scales, fc.integer(), fc.integer(), async ([step, places], shift, x) => {
      const parse = (units) => Number(`${units}e-${places}`);
      const bytes = buildLas({ points: [{ x }], scale: [parse(step), 1, 1], offset: [parse(shift), 0, 0] });
      const cloud = await readAll(save(bytes));
      expect(cloud.x).toEqual([parse(x * step + shift)]);
      expect(cloud.file.quantization).toBeUndefined();
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test('an offset that is one bit off its decimal counts as that decimal', async () => {
    const bytes = buildLas({ points: [{ z: 1 }], offset: [0, 0, 40659 * 0.01] });
    expect((await readAll(save(bytes))).z).toEqual([406.6]);
  });

  test('other scales are applied as they stand, and listed', async () => {
    const cloud = await readAll(save(buildLas({ points: [{ y: 77 }], scale: [1, 1 / 3, 1], offset: [0, 5, 0] })));
    expect(cloud.y).toEqual([77 * (1 / 3) + 5]);
    expect(cloud.file.quantization).toEqual([{ scale: 1 / 3, offset: 5 }]);
  });
});

describe('coordinate systems', () => {
  const wkt = 'PROJCS["NAD83 / UTM zone 15N"]';
  const wktRecord = (text) => ['LASF_Projection', 2112, Buffer.from(`${text}\0`)];
  const keyRecord = (directory) => ['LASF_Projection', 34735, Buffer.from(Uint16Array.from(directory).buffer)];
  const keys = keyRecord(geoKeys.directory);
  const onlyKeys = { geoKeys: { ...geoKeys, doubles: [], ascii: '' } };

  test.each([
    ['WKT in a VLR', { vlrs: [wktRecord(wkt)], wktFlag: true }, { wkt }],
    ['WKT in an EVLR', { evlrs: [['other', 1, Buffer.alloc(70000)], wktRecord(wkt)], wktFlag: true }, { wkt }],
    ['both, with the flag', { vlrs: [keys, wktRecord(wkt)], wktFlag: true }, { wkt }],
    ['both, without the flag', { vlrs: [keys, wktRecord(wkt)] }, onlyKeys],
    ['empty WKT', { vlrs: [keys, wktRecord("''")], wktFlag: true }, onlyKeys],
    ['empty keys', { minor: 2, vlrs: [keyRecord([1, 1, 0, 1, 0, 0, 0, 0]), wktRecord(wkt)] }, { wkt }],
    ['neither', {}, undefined],
  ])('%s', (_, parts, crs) => {
    const file = look(buildLas({ minor: 4, points: tenPoints, ...parts }));
    expect(file.crs).toEqual(crs);
    expect(file.warnings).toEqual([]);
  });

  test('a missing WKT flag only warns', () => {
    const file = look(buildLas({ minor: 4, vlrs: [wktRecord(wkt)] }));
    expect(file).toMatchObject({ crs: { wkt }, warnings: [expect.stringContaining('WKT flag')] });
  });
});

describe('damaged headers', () => {
  const changed = (change) => {
    const bytes = buildLas({ minor: 4, points: tenPoints });
    return change(bytes) instanceof Buffer ? change(bytes) : bytes;
  };

  test.each([
    ['is empty', (bytes) => bytes.subarray(0, 0)],
    ['not a LAS or LAZ file', (bytes) => bytes.write('II*')],
    ['inside its header', (bytes) => bytes.subarray(0, 300)],
    ['is LAS 2.4', (bytes) => bytes.writeUInt8(2, 24)],
    ['only 100 bytes', (bytes) => bytes.writeUInt16LE(100, 94)],
    ['points start inside', (bytes) => bytes.writeUInt32LE(227, 96)],
    ['point format 11', (bytes) => bytes.writeUInt8(11, 104)],
    ['no LASzip record', (bytes) => bytes.writeUInt8(128, 104)],
    ['19 bytes are too short', (bytes) => bytes.writeUInt16LE(19, 105)],
    ['y scale 0', (bytes) => bytes.writeDoubleLE(0, 139)],
    ['offset NaN', (bytes) => bytes.writeDoubleLE(Number.NaN, 155)],
    ['promises 10 points but it holds 8', (bytes) => bytes.subarray(0, -21)],
    ['promises 4294967306 points but it holds 10', (bytes) => bytes.writeUInt8(1, 251)],
  ])('%s', (message, change) => {
    expect(() => look(changed(change))).toThrow(new RegExp(`cloud.las .*${message}`));
  });

  test.each([
    ['4294967295 VLRs', (bytes) => bytes.writeUInt32LE(2 ** 32 - 1, 100)],
    ['3 EVLRs', (bytes) => bytes.writeUInt32LE(3, 243)],
    ['64-bit count', (bytes) => bytes.writeUInt32LE(4, 107)],
    ['room for 12 points', (bytes) => Buffer.concat([bytes, Buffer.alloc(40)])],
  ])('%s only warns', (message, change) => {
    expect(look(changed(change))).toMatchObject({ points: 10, warnings: [expect.stringContaining(message)] });
  });

  test('EVLRs are never read as points', () => {
    const bytes = buildLas({ minor: 4, points: tenPoints, count: 12, evlrs: [['other', 1, Buffer.alloc(99)]] });
    expect(() => look(bytes)).toThrow('promises 12 points but it holds 10');
  });

  test('a file that shrinks after the first look', async () => {
    const file = look(buildLas({ points: tenPoints }));
    truncateSync(file.path, 227 + 60);
    await expect(readLas(file, 0, options, new MemoryBudget(MIB)).next()).rejects.toThrow('10 points but it holds 3');
  });
});

describe('writing', () => {
  const scaling = { scale: [0.01, 0.01, 0.001], offset: [500000, 4000000, 0] };
  const bounds = { min: [499999.99, 4000001, -3], max: [500010.25, 4000002.5, 7.125] };
  const batch = { count: 2, xyz: Float64Array.of(...bounds.min, ...bounds.max), classes: Uint8Array.of(2, 31) };
  const records = encodeLasRecords(batch, scaling, Buffer.alloc(99, 255));

  test('a small cloud is LAS 1.2 and reads back', async () => {
    const header = encodeLasHeader({ points: 2, ...scaling, bounds, geoKeys });
    expect([...header.subarray(24, 26)]).toEqual([1, 2]);
    expect(records.subarray(0, 14)).toEqual(record(0, 0, { x: -1, y: 100, z: -3000 }).subarray(0, 14));
    expect(await readAll(save(Buffer.concat([header, records])))).toMatchObject({
      file: { headerBounds: bounds, crs: { geoKeys }, warnings: [] },
      x: [499999.99, 500010.25],
      z: [-3, 7.125],
      classes: [2, 31],
      flags: [FIRST_RETURN | LAST_RETURN, FIRST_RETURN | LAST_RETURN],
    });
  });

  test('the last points of a sparse file of more than 2^32 read back', async () => {
    const points = 2 ** 32 + 2;
    const header = encodeLasHeader({ points, ...scaling, bounds });
    const sparse = new File(save(header), 'r+');
    sparse.write(records, header.length + (points - 2) * 20);
    sparse.close();
    const file = describeLas(sparse.path, { slicePoints: 2 });
    const { value } = await readLas(file, file.slices - 1, options, new MemoryBudget(MIB)).next();
    expect(file.points).toBe(points);
    expect(value.xyz.subarray(0, 3 * value.count)).toEqual(batch.xyz);
  });

  test('a coordinate out of range is refused', () => {
    const far = { count: 1, xyz: Float64Array.of(1e9, 0, 0) };
    expect(() => encodeLasRecords(far, scaling, Buffer.alloc(20))).toThrow('does not fit');
  });
});
