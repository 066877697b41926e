import { beforeAll, describe, expect, test } from 'vitest';
import { File } from '../../../storage/file.js';
import { describeCrs, parseCrsOption, sameCrs } from '../../../storage/formats/crs/index.js';
import { readHeader } from '../../../storage/formats/points/las/las-header.js';
import { readMetadata } from '../../../storage/formats/points/las/las-metadata.js';
import { lacksGdal, lacksShared, sharedData } from '../../support/environment.js';
import { judge, keyed, NAD83, spell, utm, warningsOf } from './support.js';

const SAME = { keys: 'same', prj: 'same' };
const noGdal = lacksGdal();

const SYSTEMS = Object.entries({
  UTM: [32617, 32733, 26915, 26715, 25832, 6339, 7855],
  'transverse Mercator': [27700, 2193, 31467, 2053, 20790],
  'state plane in feet': [2992, 2903, 2263, 6539],
  'Lambert conic': [2154, 31370, 3448, 27572],
  'equal area': [5070, 3005, 3035, 6933],
  'oblique Mercator': [2056, 3078, 3375, 8441],
  stereographic: [28992, 3031, 3413, 32661],
  other: [5514, 3857, 3395, 3994, 3068, 5880, 2314, 27200],
  geographic: [4326, 4269, 4807, 6318, 7844],
  compound: ['2991+6360', '6339+5703', '2263+8228', '4326+3855', '26910+5715', 7415, 6349],
}).flatMap(([family, codes]) => codes.map((code) => ({ family, code: `EPSG:${code}` })));

describe.skipIf(noGdal)('every spelling that GDAL writes', () => {
  let cases = [];
  beforeAll(() => {
    cases = spell(SYSTEMS.map(({ code }) => code)).flatMap((spellings, index) => {
      const { code } = SYSTEMS[index];
      return Object.entries({ ...spellings, option: parseCrsOption(code) }).map(([spelling, crs]) => ({
        code,
        spelling,
        crs,
        expected: crs.wkt ? [code, crs.wkt] : [code],
      }));
    });
    for (const [index, verdict] of judge(cases).entries()) cases[index].verdict = verdict;
  });

  test.each(SYSTEMS)('$code ($family) reaches the GeoTIFF and the .prj', ({ code }) => {
    const own = cases.filter((entry) => entry.code === code);
    expect(own.length).toBeGreaterThan(6);
    for (const { spelling, crs, verdict } of own) {
      expect(verdict, spelling).toEqual(SAME);
      expect(warningsOf(crs), spelling).toEqual([]);
    }
  });

  test('spellings of one system are the same', () => {
    const missed = cases.filter(({ code, crs }) => !sameCrs(crs, parseCrsOption(code)));
    // Esri's own parameters for these two methods are recognised only under a registered name.
    expect(missed.map(({ code, spelling }) => `${code} ${spelling}`)).toEqual([
      'EPSG:5514 keys without a code',
      'EPSG:3857 keys without a code',
    ]);
  });

  test('different systems are different, even without their codes', () => {
    const flat = cases.filter(
      ({ spelling, crs }) => spelling === 'WKT2_2019 without codes' && !crs.wkt.startsWith('COMPOUND'),
    );
    const confused = flat.flatMap((a, index) =>
      flat.slice(0, index).flatMap((b) => (sameCrs(a.crs, b.crs) ? [`${a.code} ${b.code}`] : [])),
    );
    expect(flat.length).toBeGreaterThan(40);
    expect(confused).toEqual([]);
  });
});

const SITE =
  'GEOGCS["Site",DATUM["Site_datum",SPHEROID["Site ellipsoid",6378300,297.5]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]';
const US_FOOT = '"US survey foot",0.304800609601219';
const heights = (datum, unit) => `VERT_CS["Site height",VERT_DATUM[${datum}],UNIT[${unit}],AXIS["Up",UP]]`;
const asStated = (wkt) => [{ wkt }, wkt];
const UTM_IN_FEET = utm({ unit: US_FOOT, easting: 1640416.66666667 });

const ODD = {
  'a datum and ellipsoid of its own': asStated(utm({ base: SITE })),
  'a geographic system of its own': asStated(SITE),
  'a sphere': asStated(utm({ base: SITE.replace('297.5', '0') })),
  'a datum shift': asStated(utm({ base: SITE.replace('297.5]', '297.5],TOWGS84[1,2,3,0.1,0.2,0.3,4]') })),
  'a unit of its own': asStated(utm({ unit: '"rod",5.0292' })),
  'a method without a GeoTIFF code': asStated(
    `PROJCS["World",${NAD83},PROJECTION["Mollweide"],PARAMETER["central_meridian",10],PARAMETER["false_easting",0],PARAMETER["false_northing",0],UNIT["metre",1]]`,
  ),
  'names with quotes, bars and accents': asStated(utm().replace('Zone', 'Réseau ""A"" | 北')),
  'a stale code on a changed unit': [{ wkt: UTM_IN_FEET.replace(/]$/, ',AUTHORITY["EPSG","26915"]]') }, UTM_IN_FEET],
  'a code with a unit key': [keyed({ 1024: 1, 3072: 26915, 3076: 9003 }), UTM_IN_FEET],
  'no model key': [keyed({ 3072: 26915 }), 'EPSG:26915'],
  'a UTM conversion code': [keyed({ 1024: 1, 2048: 4269, 3072: 32767, 3074: 16015, 3076: 9001 }), 'EPSG:26915'],
  'NAVD88 with a unit key in feet': [keyed({ 1024: 1, 3072: 2263, 4096: 5703, 4099: 9003 }), 'EPSG:2263+6360'],
  'a datum code as the vertical system': [keyed({ 1024: 1, 3072: 26915, 4096: 5103, 4099: 9001 }), 'EPSG:26915+5703'],
  'only a vertical datum': [keyed({ 1024: 1, 3072: 2992, 4096: 32767, 4098: 5103, 4099: 9002 }), 'EPSG:2992+8228'],
  'an unknown vertical code': [keyed({ 1024: 1, 3072: 26915, 4096: 1234 }), 'EPSG:26915'],
  'heights in keys beside WKT': [{ wkt: utm(), ...keyed({ 4096: 5703 }) }, 'EPSG:26915+5703'],
  'broken WKT beside good keys': [{ wkt: 'PROJCS["x",', ...keyed({ 1024: 1, 3072: 2154 }) }, 'EPSG:2154'],
  'a known vertical datum in feet': asStated(
    `COMPD_CS["Site",${utm()},${heights('"Ordnance Datum Newlyn",2005,AUTHORITY["EPSG","5101"]', '"foot",0.3048')}]`,
  ),
  'a local system': asStated('LOCAL_CS["Quarry",LOCAL_DATUM["Peg",32767],UNIT["foot",0.3048]]'),
  'an Esri code': [parseCrsOption('ESRI:102003'), 'ESRI:102003'],
};

const LAS_FILES = {
  '1.0_0.las': 'EPSG:26915',
  'utm15.las': 'EPSG:26915',
  '1.2-with-color.copc.laz': 'EPSG:2991+6360',
  'autzen-bmx-2023.las': 'EPSG:2991+6360',
  'autzen_trim.laz': 'EPSG:2994',
  '1_4_w_evlr.laz': 'EPSG:2903',
  'test1_4.las': 'EPSG:2903',
  'bad-geotiff-keys.las': 'EPSG:32617',
  'epsg_4326.las': 'EPSG:4326',
  'no-points.las': 'EPSG:4269',
  'faceraster_numerical_imprecision.laz': 'EPSG:2154',
  'file_with_both_wkt_and_geotiff_vlrs.las': 'EPSG:6880',
  'fullwave.laz': 'EPSG:32723',
  'lots_of_vlr.las':
    'PROJCS["",GEOGCS["",DATUM["unnamed",SPHEROID["GRS 1980",6378137,298.257222101]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",24.333333333],PARAMETER["central_meridian",-81],PARAMETER["scale_factor",0.999941],PARAMETER["false_easting",200000],PARAMETER["false_northing",0],UNIT["US survey foot",0.304800609601219]]',
};

function crsOf(name) {
  const file = new File(sharedData('las', name));
  try {
    return readMetadata(file, readHeader(file, []), []).crs;
  } finally {
    file.close();
  }
}

describe.skipIf(noGdal)('unusual statements', () => {
  let verdicts = [];
  beforeAll(() => {
    verdicts = judge(Object.values(ODD).map(([crs, expected]) => ({ crs, expected: [expected] })));
  });

  test.each(Object.keys(ODD).map((name, index) => [name, index]))('%s', (_, index) => {
    expect(verdicts[index]).toEqual(SAME);
  });

  test('a vertical datum of its own keeps its name in the .prj, and its unit and title in the GeoTIFF', () => {
    const wkt = `COMPD_CS["Site",${utm()},${heights('"Harbour zero",2005', US_FOOT)}]`;
    const [{ keys, prj }] = judge([{ crs: { wkt }, expected: [wkt] }]);
    expect(prj).toBe('same');
    expect(keys).toMatch(/UTM zone 15N.*VERTCRS\["Site height".*US survey foot/);
  });

  test('the oracle tells systems apart', () => {
    const cases = ['EPSG:26916', 'EPSG:32615', 'EPSG:26915+5703', UTM_IN_FEET].map((other) => ({
      crs: { wkt: utm() },
      expected: [other],
    }));
    expect(judge(cases).flatMap(Object.values)).not.toContain('same');
  });
});

describe.skipIf(lacksShared())('public LAS files', () => {
  test.skipIf(noGdal)('their systems reach the GeoTIFF and the .prj', () => {
    const files = Object.entries(LAS_FILES);
    const verdicts = judge(files.map(([name, expected]) => ({ crs: crsOf(name), expected: [expected] })));
    for (const [index, [name]] of files.entries()) expect.soft(verdicts[index], name).toEqual(SAME);
  });

  test('a projection spelled out in keys is the same as its code', () => {
    expect(sameCrs(crsOf('autzen_trim.laz'), parseCrsOption('EPSG:2994'))).toBe(true);
    expect(sameCrs(crsOf('autzen_trim.laz'), parseCrsOption('EPSG:2992'))).toBe(false);
  });

  test.skipIf(noGdal)('a geocentric label is passed on with a warning', () => {
    const crs = crsOf('lone-star.copc.laz');
    expect(judge([{ crs, expected: [crs.wkt] }])[0].keys).toBe('same');
    expect(warningsOf(crs)).toEqual([expect.stringMatching(/geocentric.*--crs/)]);
  });

  test('keys that define nothing give no system', () => {
    expect(describeCrs(crsOf('simple1_3.las'))).toBeUndefined();
    expect(describeCrs(crsOf('1.2-empty-geotiff-vlrs.las'))).toBeUndefined();
  });

  test('a vertical system that contradicts itself keeps its unit', () => {
    expect(describeCrs(crsOf('test1_4.las'))).toMatchObject({ epsg: 2903, verticalMetresPerUnit: 1200 / 3937 });
  });
});
