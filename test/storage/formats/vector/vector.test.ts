import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { GridmillError } from '../../../../storage/errors.js';
import { describeCrs, parseCrsOption, sameCrs } from '../../../../storage/formats/crs/index.js';
import { createVector, openVector, vectorFiles } from '../../../../storage/formats/vector/index.js';
import { nestRings } from '../../../../storage/formats/vector/nest-rings.js';
import { MemoryBudget, MIB } from '../../../../storage/memory-budget.js';
import { lacksGdal, lacksShared, run, sharedData, temporaryFolders } from '../../../support/environment.js';

const newFolder = temporaryFolders();

function read(path) {
  const reader = openVector(path, new MemoryBudget(MIB));
  try {
    return { crs: reader.crs, features: Array.from(reader.features(), (feature) => structuredClone(feature)) };
  } finally {
    reader.close();
  }
}

function write(name, features, options) {
  const path = join(newFolder(), name);
  const writer = createVector(path, new MemoryBudget(MIB / 2), { warn() {}, ...options });
  try {
    for (const feature of features) writer.write(feature);
    writer.commit();
  } finally {
    writer.discard();
  }
  return path;
}

function saved(text) {
  const path = join(newFolder(), 'in.geojson');
  writeFileSync(path, text);
  return path;
}

const xyz = (...values) => Float64Array.from(values);
/** Counter-clockwise for a `turn` of 1. */
const square = (low, high, turn = 1) =>
  turn > 0
    ? xyz(low, low, 1, high, low, 2, high, high, 3, low, high, 4, low, low, 1)
    : xyz(low, low, 1, low, high, 4, high, high, 3, high, low, 2, low, low, 1);
const island = (turn) => ({
  kind: 'polygons',
  polygons: [
    [square(0, 9, turn), square(1, 8, -turn)],
    [square(2, 7, turn), square(3, 4, -turn)],
  ],
});
const SHAPES = {
  point: () => ({ kind: 'points', points: xyz(0.1, -2, 3) }),
  points: () => ({ kind: 'points', points: xyz(1, 2, 3, 4, 5, 6) }),
  lines: () => ({ kind: 'lines', lines: [xyz(1, 2, 3, 4, 5, 6), square(1, 2)] }),
  polygons: island,
};
const layer = (shape, turn) => [
  { geometries: [SHAPES[shape](turn)], properties: { name: 'Žluť "河"', count: -12, share: 0.000125 } },
  { geometries: [], properties: { name: 'none', count: 3, share: 1500.5 } },
];
const crs = parseCrsOption('EPSG:32617');

describe('GeoJSON', () => {
  test('takes members in any order, a byte-order mark, collections and open rings', () => {
    const parts =
      '{"coordinates":[1e1,-2.5,3,4],"type":"Point"},{"type":"Polygon","coordinates":[[[0,0],[1,0],[0,1]]]}';
    const feature = `{"geometry":{"geometries":[${parts}],"type":"GeometryCollection"},"id":7,"properties":{"a":"]\\""}}`;
    const member = '"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG:6.3:26986"}}';
    const found = read(saved(`\ufeff {"features":[${feature}],${member},"type":"FeatureCollection"}`));
    const geometries = [
      { kind: 'points', points: xyz(10, -2.5, 3) },
      { kind: 'polygons', polygons: [[xyz(0, 0, NaN, 1, 0, NaN, 0, 1, NaN, 0, 0, NaN)]] },
    ];
    expect(found.features).toEqual([{ id: 7, properties: { a: ']"' }, geometries }]);
    expect(describeCrs(found.crs).epsg).toBe(26986);
    expect(read(saved(`${feature}\n${feature}\n`)).features).toHaveLength(2);
  });

  test.each(['EPSG:4326', 'EPSG:2264+6360', 'ESRI:102003'])('carries %s', (name) => {
    const found = read(write('a.geojson', [], { crs: parseCrsOption(name) })).crs;
    expect(describeCrs(found)).toBeDefined();
    expect(sameCrs(found, parseCrsOption(name))).toBe(true);
  });

  test('refuses a feature too large, and deep nesting, on opening', () => {
    const open = (text) => () => openVector(saved(text), new MemoryBudget(MIB));
    expect(open(`{"type":"LineString","coordinates":[${'[1,2],'.repeat(1e5)}[1,2]]}`)).toThrow(/needs 3M/);
    expect(open(`{"a":${'['.repeat(1e5)}`)).toThrow(/nested more than 64/);
  });
});

test.each(['a.geojson', 'a.shp'])('%s keeps every digit, across many buffers', (name) => {
  const values = fc.sample(fc.double({ min: -1e30, max: 1e30, noNaN: true }), { seed: 1, numRuns: 3000 });
  const features = values.map((value, i) => ({
    geometries: [{ kind: 'points', points: xyz(value || 0, i / 7, i / 1000) }],
    properties: { third: i / 3, odd: i % 2 === 1, text: i % 5 ? `é${i}` : null },
  }));
  expect(read(write(name, features, { shape: 'point', heights: true })).features).toEqual(features);
});

describe('shapefiles', () => {
  test.each([
    [1, 1],
    [-1, -1],
    [1, -1],
  ])('nest rings that turn %i and %i', (outer, inner) => {
    const rings = [square(3, 4, inner), square(0, 9, outer), square(2, 7, outer), square(1, 8, inner)];
    expect(nestRings(rings)).toEqual([
      [rings[1], rings[3]],
      [rings[2], rings[0]],
    ]);
  });

  test('fit names and long text, and say so', () => {
    const warnings = [];
    const properties = { population_1990: 1e21, population_2000: 'é'.repeat(200) };
    const path = write('a.shp', [{ geometries: [], properties }], {
      shape: 'lines',
      warn: (text) => warnings.push(text),
    });
    expect(read(path).features[0].properties).toEqual({
      population: `1${'0'.repeat(21)}`,
      populati_1: 'é'.repeat(127),
    });
    expect(warnings).toHaveLength(3);
  });

  test('read in upper case, and without their other files', () => {
    const path = write('a.SHP', layer('lines'), { shape: 'lines', heights: true, crs });
    expect(readdirSync(join(path, '..')).map((name) => join(path, '..', name))).toEqual(vectorFiles(path).sort());
    expect(read(path).features).toEqual(layer('lines'));
    for (const part of vectorFiles(path).slice(1)) rmSync(part);
    expect(read(path).features).toEqual(layer('lines').map((feature) => ({ ...feature, properties: {} })));
  });
});

describe.skipIf(lacksGdal())('against GDAL', { timeout: 30_000 }, () => {
  function convert(from, name, ...options) {
    const path = join(newFolder(), name);
    run('ogr2ogr', [...options, path, from]);
    return path;
  }

  test.each(Object.keys(SHAPES))('%s go both ways', (shape) => {
    const options = { shape, heights: true, crs };
    const asShapefile = convert(
      write('a.geojson', layer(shape, -1), options),
      'b.shp',
      '-dim',
      'XYZM',
      '-lco',
      'ENCODING=UTF-8',
    );
    for (const found of [read(asShapefile), read(convert(write('a.shp', layer(shape, 1), options), 'b.geojson'))]) {
      // GDAL winds sloping holes like outer rings; writing them once more sets the winding.
      expect(read(write('c.shp', found.features, options)).features).toEqual(layer(shape, -1));
      expect(describeCrs(found.crs).name).toMatch(/17N/);
    }
  });

  test.each([
    ['CP1251', 'Волга'],
    ['LDID/100', 'Łódź'],
    ['LDID/19', '信濃川'],
    ['LDID/87', 'Rhône'],
  ])('%s is decoded, and measures are not heights', (encoding, name) => {
    const source = write('a.geojson', [{ geometries: [SHAPES.point()], properties: { name } }], {});
    expect(read(convert(source, 'b.shp', '-dim', 'XYM', '-lco', `ENCODING=${encoding}`)).features).toEqual([
      { geometries: [{ kind: 'points', points: xyz(0.1, -2, NaN) }], properties: { name } },
    ]);
  });

  test.skipIf(lacksShared())('the sample reads as GDAL reads it', () => {
    const path = sharedData('vector', 'attributes.shp');
    expect(read(path).features).toEqual(read(convert(path, 'a.geojson', '-lco', 'SIGNIFICANT_FIGURES=17')).features);
  });
});

test.each([
  ['a.geojson', 0],
  ['a.shp', 0],
  ['a.shp', 1],
  ['a.shp', 2],
])('damage to %s, file %i, is survived or named', (name, part) => {
  const path = write(name, layer('polygons', 1), { shape: 'polygons', heights: true, crs });
  const target = vectorFiles(path)[part];
  const sound = readFileSync(target);
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('[]{}",0-\x7f')));
  const changes = fc.array(fc.tuple(fc.nat(sound.length - 1), byte), { maxLength: 3 });
  let refused = 0;
  for (const [edits, length] of fc.sample(fc.tuple(changes, fc.nat(5 * sound.length)), { seed: 5, numRuns: 500 })) {
    const bytes = Buffer.from(sound);
    for (const [at, value] of edits) bytes[at] = value;
    writeFileSync(target, bytes.subarray(0, length));
    try {
      read(path);
    } catch (error) {
      if (!(error instanceof GridmillError)) throw error;
      expect(error.message).toContain(join(path, '..'));
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(50);
});
