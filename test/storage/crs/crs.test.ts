import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { GridmillError, UsageError } from '../../../storage/errors.js';
import {
  commonCrs,
  describeCrs,
  parseCrsOption,
  sameCrs,
  toGeoKeys,
  toPrj,
} from '../../../storage/formats/crs/index.js';
import { keyed, NAD83, utm, warningsOf } from './support.js';

const quiet = () => {};
const epsg = (code) => parseCrsOption(`EPSG:${code}`);

describe('--crs', () => {
  test.each([
    ['EPSG:32617', { epsg: 32617, geographic: false, metresPerUnit: 1 }],
    [' epsg:4326 ', { epsg: 4326, geographic: true, metresPerUnit: undefined }],
    ['EPSG:4087', { geographic: false }],
    ['EPSG:4979', { geographic: true }],
    ['EPSG:2992+6360', { metresPerUnit: 0.3048, verticalEpsg: 6360, verticalMetresPerUnit: 1200 / 3937 }],
    ['EPSG:7415', { epsg: 28992, verticalEpsg: 5709, name: 'Amersfoort / RD New + NAP height' }],
    ['EPSG:10699', { epsg: 10699, metresPerUnit: 1 }],
    [NAD83, { epsg: 4269, geographic: true }],
  ])('reads %s', (text, description) => {
    expect(describeCrs(parseCrsOption(text))).toMatchObject(description);
  });

  test.each(['', 'utm', 'EPSG:', 'EPSG:1', 'EPSG:999999', 'EPSG:5703', 'EPSG:4978', 'EPSG:4326+4326', 'EPSG:4326+0'])(
    'refuses "%s"',
    (text) => expect(() => parseCrsOption(text)).toThrow(UsageError),
  );

  test.each([
    ['PROJCS["x"', /ends early/],
    ['PROJCS["x"]', /has no GEOGCS/],
    ['POINT[1]', /no coordinate system/],
    [utm({ unit: '"metre",0' }), /unit of size 0/],
    ['A['.repeat(10_000), /nested more than 16/],
    [`A["${'x'.repeat(70_000)}"]`, /longer than 65536/],
  ])('says what is wrong with bad WKT (%#)', (text, cause) => {
    expect(() => parseCrsOption(text)).toThrow(cause);
    expect(warningsOf({ wkt: text })).toEqual([expect.stringMatching(cause)]);
  });
});

describe('keys for a GeoTIFF', () => {
  test('are sorted, PixelIsArea, and free of padding and private keys', () => {
    const directory = [1, 1, 0, 5, 3072, 0, 1, 26915, 0, 0, 0, 0, 1025, 0, 1, 2, 40000, 0, 1, 7, 1024, 0, 1, 1];
    expect(toGeoKeys({ geoKeys: { directory, doubles: [0], ascii: '\0' } }, quiet)).toEqual({
      directory: [1, 1, 0, 4, 1024, 0, 1, 1, 1025, 0, 1, 1, 3072, 0, 1, 26915, 3076, 0, 1, 9001],
      doubles: [],
      ascii: '',
    });
  });

  test.each([
    [{ 4096: 1234 }, /code 1234 is unknown/],
    [{ 3076: 32632 }, /unknown unit/],
    [{ 2057: [Number.NaN] }, /Damaged GeoTIFF keys \(2057\)/],
    [{ 3072: 32699 }, /passed on unchecked/],
  ])('survive odd metadata with a warning (%#)', (odd, message) => {
    const crs = keyed({ 1024: 1, 3072: 26915, ...odd });
    expect(warningsOf(crs)).toEqual([expect.stringMatching(message)]);
    expect(describeCrs({ geoKeys: toGeoKeys(crs, quiet) }).epsg).toBe(odd[3072] ?? 26915);
  });

  test.each([undefined, {}, { wkt: '' }, { wkt: "''" }, keyed({})])('are absent when nothing is stated (%#)', (crs) => {
    expect([toGeoKeys(crs, quiet), toPrj(crs), describeCrs(crs)]).toEqual([undefined, undefined, undefined]);
    expect(warningsOf(crs)).toEqual([]);
  });
});

describe('sameCrs', () => {
  test.each([
    ['zones', 26915, 26916],
    ['datums on one ellipsoid', 26915, 6344],
    ['CH1903 and CH1903+', 4149, 4150],
    ['the two feet', 2992, 2991],
    ['height units', '26915+5703', '26915+6360'],
    ['vertical datums', '26915+5703', '26915+3855'],
    ['heights and depths', '26915+5714', '26915+5715'],
  ])('tells apart %s', (_, a, b) => {
    expect(sameCrs(epsg(a), epsg(b))).toBe(false);
    expect(sameCrs({ wkt: toPrj(epsg(a)).replace(/,AUTHORITY\[.*?\]/g, '') }, epsg(b))).toBe(false);
  });

  test('allows rounded parameters and unstated heights, but not a shift', () => {
    expect(sameCrs({ wkt: utm({ easting: 500000.0004 }) }, epsg('26915+5703'))).toBe(true);
    expect(sameCrs({ wkt: utm({ easting: 500000.1 }) }, epsg(26915))).toBe(false);
  });
});

describe('commonCrs', () => {
  const named = (systems) => systems.map((crs, index) => ({ path: `${index}.las`, crs }));

  test('names two files that differ, even if a third agrees with both', () => {
    const files = named([epsg(26915), epsg('26915+5703'), epsg('26915+6360')]);
    expect(() => commonCrs(files, quiet)).toThrow(GridmillError);
    expect(() => commonCrs(files, quiet)).toThrow(/^(?=.*1\.las)(?=.*2\.las).*different coordinate systems.*--crs/);
  });

  test('warns once when only some of 10,000 files state one', () => {
    const warnings = [];
    const files = named(Array.from({ length: 10_000 }, (_, index) => (index % 2 ? { wkt: utm() } : undefined)));
    expect(commonCrs(files, (message) => warnings.push(message))).toEqual({ wkt: utm() });
    expect(warnings).toEqual([expect.stringMatching(/^0\.las and 4999 more state no coordinate system/)]);
    expect(commonCrs(named([undefined, undefined]), expect.unreachable)).toBeUndefined();
  });

  test('picks the fullest statement whatever the order and names', () => {
    const fullest = [epsg('26915+5703'), keyed({ 3072: 26915, 4096: 5703 })];
    const systems = [{ wkt: utm() }, epsg(26915), undefined, ...fullest];
    const first = commonCrs(named(systems), quiet);
    expect(fullest).toContain(first);
    const orders = fc.shuffledSubarray(systems, { minLength: systems.length });
    fc.assert(
      fc.property(orders, (order) => commonCrs(named(order), quiet) === first),
      { seed: 1, numRuns: 30 },
    );
  });
});

describe('damaged metadata', () => {
  function survives(crs) {
    const keys = toGeoKeys(crs, quiet);
    const prj = toPrj(crs);
    if (prj) expect(describeCrs({ wkt: prj }), prj).toBeDefined();
    if (!keys) return;
    expect(sameCrs(crs, crs)).toBe(true);
    expect(keys.directory).toHaveLength(4 + 4 * keys.directory[3]);
    expect(keys.directory.every((value) => Number.isInteger(value) && value >= 0 && value < 65536)).toBe(true);
    expect(keys.doubles.every(Number.isFinite)).toBe(true);
    expect(keys.ascii).toMatch(/^[ -~]*$/);
  }

  test('WKT gives valid output or none', () => {
    const texts = [utm(), NAD83, toPrj(epsg('2992+6360')), toPrj(epsg(5514)), toPrj(epsg(27572))];
    const tokens = ['', '[', ']', ',', '"', '0', '-1', '1e308', '"__proto__"', 'UNIT', 'ID', 'GEOGCS', 'é', '\0'];
    const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...tokens)), { minLength: 1, maxLength: 3 });
    const property = fc.property(fc.constantFrom(...texts), edits, (text, changes) => {
      const parts = text.match(/"[^"]*"|[\w.-]+|./g);
      for (const [at, token] of changes) parts[at % parts.length] = token;
      survives({ wkt: parts.join('') });
    });
    fc.assert(property, { seed: 2, numRuns: 3000 });
  });

  test('keys give valid output or none', () => {
    const site = utm({ base: NAD83.replace('NAD83', 'Site').replace('North', 'Own') });
    const samples = [{ wkt: site }, epsg('2992+6360'), epsg(4326), { wkt: 'LOCAL_CS["a"]' }];
    const short = fc.oneof(
      fc.nat(30),
      fc.nat(65535),
      fc.constantFrom(32767, 34736, 34737, 2048, 3072, 3074, 4096, 9003),
    );
    const edits = (values) => fc.array(fc.tuple(fc.nat(), values), { maxLength: 3 });
    const property = fc.property(
      fc.constantFrom(...samples),
      edits(short),
      edits(fc.double()),
      (crs, shorts, doubles) => {
        const geoKeys = toGeoKeys(crs, quiet);
        for (const [at, value] of shorts) geoKeys.directory[at % geoKeys.directory.length] = value;
        for (const [at, value] of doubles) geoKeys.doubles[at % 8] = value;
        survives({ geoKeys });
      },
    );
    fc.assert(property, { seed: 3, numRuns: 1500 });
  });
});
