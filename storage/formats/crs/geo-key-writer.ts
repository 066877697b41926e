// The model as GeoKeys.
import type { GeoKeys } from './crs.js';
import { encodeKeys, KEY, type KeyTable, MODEL, USER_DEFINED, WKT_CITATION } from './geo-key-table.js';
import { findMethod, isStandard, quantity } from './projections.js';
import { type Geodetic, type Horizontal, linearUnit, type System, UNKNOWN, type Warn } from './system.js';
import { formatWkt, without } from './wkt-tree.js';
import { tidy, writeWkt } from './wkt-writer.js';

const PIXEL_IS_AREA = 1;
const DEGREE = 9102;
/** GDAL reads the citation into a buffer of 2,400 bytes. */
const MAX_CITED_WKT = 2380;

const field = (text: string): string => text.replaceAll('|', '/');

function setGeodetic(keys: KeyTable, geodetic: Geodetic): void {
  const { code, datumCode, ellipsoid, toWgs84 } = geodetic;
  keys.set(KEY.geographic, code ?? USER_DEFINED);
  // Even beside a code: GDAL falls back on the WGS 84 ellipsoid for some that it cannot look up.
  if (ellipsoid) {
    keys.set(KEY.semiMajor, [ellipsoid.semiMajor]);
    if (ellipsoid.inverseFlattening) keys.set(KEY.inverseFlattening, [ellipsoid.inverseFlattening]);
    else keys.set(KEY.semiMinor, [ellipsoid.semiMajor]);
  }
  if (code) return;
  const names = {
    'GCS Name': geodetic.name,
    Datum: geodetic.datumName,
    Ellipsoid: ellipsoid?.name,
    Primem: geodetic.meridianName,
  };
  const known = Object.entries(names).filter(([, name]) => name && name !== UNKNOWN);
  keys.set(KEY.geographicCitation, known.map(([label, name]) => `${field(`${label} = ${name}`)}|`).join(''));
  keys.set(KEY.datum, datumCode ?? USER_DEFINED);
  keys.set(KEY.angularUnit, DEGREE);
  keys.set(KEY.meridian, [geodetic.meridian]);
  if (ellipsoid) keys.set(KEY.ellipsoid, ellipsoid.code ?? USER_DEFINED);
  if (toWgs84?.length === 3 || toWgs84?.length === 7) keys.set(KEY.toWgs84, toWgs84);
}

/** Undefined when keys cannot express the system. */
function horizontalKeys(horizontal: Horizontal): KeyTable | undefined {
  const { kind, code, geodetic, projection, metresPerUnit } = horizontal;
  // Readers disagree on the unit of angles in keys unless it is the degree.
  if (kind === 'local' || kind === 'geocentric' || (!code && (geodetic?.degreesPerUnit ?? 1) !== 1)) return undefined;
  const keys: KeyTable = new Map([[KEY.model, MODEL[kind]]]);
  if (geodetic && !code) setGeodetic(keys, geodetic);
  if (kind === 'geographic') return keys.set(KEY.geographic, code ?? USER_DEFINED);
  keys.set(KEY.projected, code ?? USER_DEFINED);
  const unitCode = metresPerUnit && linearUnit(metresPerUnit).code;
  if (unitCode) keys.set(KEY.linearUnit, unitCode);
  if (code) return keys;
  if (!projection || !metresPerUnit) return undefined;
  keys.set(KEY.citation, field(horizontal.name));
  if (!unitCode) keys.set(KEY.linearUnit, USER_DEFINED).set(KEY.linearUnitSize, [metresPerUnit]);
  const conversion = /^EPSG:([1-3]?\d{4})$/.exec(projection.method);
  if (conversion) return keys.set(KEY.projection, Number(conversion[1]));
  const method = isStandard(projection) ? findMethod(projection.method) : undefined;
  if (!method?.transform || (horizontal.axes && !method.name.endsWith('South_Orientated'))) return undefined;
  keys.set(KEY.projection, USER_DEFINED).set(KEY.transform, method.transform);
  for (const [role, , key] of method.parameters) {
    keys.set(key, [tidy(projection.parameters[role] / (quantity(role) === 'length' ? metresPerUnit : 1))]);
  }
  return keys;
}

function citationKeys(system: System, warn: Warn): KeyTable | undefined {
  const stated = system.vertical ? undefined : system.horizontal?.wkt;
  const wkt = stated ? formatWkt(without(stated, 'USAGE', 'SCOPE', 'AREA', 'BBOX', 'REMARK')) : writeWkt(system);
  if (!wkt || wkt.length > MAX_CITED_WKT) {
    warn('The coordinate system does not fit in GeoTIFF keys, so the output has none; assign one with --crs.');
    return undefined;
  }
  const keys: KeyTable = new Map([[KEY.model, USER_DEFINED]]);
  return keys.set(KEY.projectedCitation, WKT_CITATION + field(wkt));
}

function setHeights(keys: KeyTable, { horizontal, vertical, heightUnit }: System): void {
  const unitCode = heightUnit && linearUnit(heightUnit).code;
  if (unitCode) keys.set(KEY.verticalUnit, unitCode);
  if (!vertical) return;
  keys.set(KEY.vertical, vertical.code ?? USER_DEFINED);
  // GDAL takes the name of a compound system from this citation.
  if (horizontal?.code) keys.set(KEY.citation, field(`${horizontal.name} + ${vertical.name}`));
  if (vertical.code) return;
  keys.set(KEY.verticalCitation, field(vertical.name));
  keys.set(KEY.verticalDatum, vertical.datumCode ?? USER_DEFINED);
}

export function writeKeys(system: System, warn: Warn): GeoKeys | undefined {
  const { horizontal, vertical } = system;
  if (!horizontal) return undefined;
  if (horizontal.kind === 'geocentric') {
    warn('The input claims geocentric coordinates, which no map grid has; assign the true system with --crs.');
  }
  const heightsFit = !vertical || vertical.code || (!vertical.down && linearUnit(vertical.metresPerUnit).code);
  const keys = (heightsFit ? horizontalKeys(horizontal) : undefined) ?? citationKeys(system, warn);
  if (!keys) return undefined;
  setHeights(keys, system);
  return encodeKeys(keys.set(KEY.rasterType, PIXEL_IS_AREA));
}
