import { fileURLToPath } from 'node:url';
import { toGeoKeys, toPrj } from '../../../storage/formats/crs/index.js';
import { run } from '../../support/environment.js';

function gdal(task, items) {
  const script = fileURLToPath(new URL('gdal-oracle.py', import.meta.url));
  return JSON.parse(run('/usr/bin/python3', [script, task], { input: JSON.stringify(items) }));
}

/** For each definition, GDAL's spellings of it by name. */
export const spell = (definitions) => gdal('spell', definitions);

/** What GDAL reads from our keys and our .prj: 'same' if that is one of `expected`, otherwise its WKT. */
export function judge(cases) {
  return gdal(
    'judge',
    cases.map(({ crs, expected }) => ({ expected, keys: toGeoKeys(crs, () => {}), prj: toPrj(crs) })),
  );
}

export function warningsOf(crs) {
  const warnings = [];
  toGeoKeys(crs, (message) => warnings.push(message));
  return warnings;
}

/** A system from keys: numbers are codes, arrays are doubles and strings are text. */
export function keyed(entries) {
  const geoKeys = { directory: [1, 1, 0, Object.keys(entries).length], doubles: [], ascii: '' };
  for (const [key, value] of Object.entries(entries)) {
    if (typeof value === 'number') geoKeys.directory.push(Number(key), 0, 1, value);
    else if (typeof value === 'string') {
      geoKeys.directory.push(Number(key), 34737, value.length + 1, geoKeys.ascii.length);
      geoKeys.ascii += `${value}|`;
    } else {
      geoKeys.directory.push(Number(key), 34736, value.length, geoKeys.doubles.length);
      geoKeys.doubles.push(...value);
    }
  }
  return { geoKeys };
}

export const NAD83 =
  'GEOGCS["NAD83",DATUM["North_American_Datum_1983",SPHEROID["GRS 1980",6378137,298.257222101]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]';

export const utm = ({ meridian = -93, base = NAD83, unit = '"metre",1', easting = 500000, tail = '' } = {}) =>
  `PROJCS["Zone",${base},PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",0],PARAMETER["central_meridian",${meridian}],PARAMETER["scale_factor",0.9996],PARAMETER["false_easting",${easting}],PARAMETER["false_northing",0],UNIT[${unit}]${tail}]`;
