// GeoKeys into the model.
import { KEY, type KeyTable, MODEL, USER_DEFINED, WKT_CITATION } from './geo-key-table.js';
import { projectionFromKeys, quantity } from './projections.js';
import { geographicByCode, geographicByDatum, projectedByCode, verticalByCode } from './registry.js';
import {
  type Ellipsoid,
  type Geodetic,
  type Horizontal,
  LINEAR_UNITS,
  linearUnit,
  type Projection,
  RADIANS_PER_DEGREE,
  type System,
  sameUnit,
  UNKNOWN,
  type Warn,
} from './system.js';

const DEGREES_PER_UNIT: Record<number, number> = { 9101: 1 / RADIANS_PER_DEGREE, 9105: 0.9 };
const PARIS = { code: 8903, degrees: 2.33722917 };

function codeAt(keys: KeyTable, key: number): number | undefined {
  const value = keys.get(key);
  return typeof value === 'number' && value < USER_DEFINED ? value : undefined;
}

function doubleAt(keys: KeyTable, key: number): number | undefined {
  return (keys.get(key) as number[] | undefined)?.[0];
}

function sizeAt(keys: KeyTable, key: number): number | undefined {
  const size = doubleAt(keys, key) ?? 0;
  return size > 1e-12 && size < 1e12 ? size : undefined;
}

/** GDAL packs names into a citation as `Datum = ...|Ellipsoid = ...`. */
function cited(keys: KeyTable, key: number, label: string): string | undefined {
  const fields = (keys.get(key) as string | undefined)?.split('|');
  return fields?.find((field) => field.startsWith(`${label} = `))?.slice(label.length + 3);
}

function citedName(keys: KeyTable, key: number, label: string): string | undefined {
  const first = (keys.get(key) as string | undefined)?.split('|', 1)[0];
  return cited(keys, key, label) ?? (first && !first.includes(' = ') ? first : undefined);
}

/** The WKT that stands in for a system that keys cannot express. */
export function citedWkt(keys: KeyTable): string | undefined {
  const text = keys.get(KEY.projectedCitation) as string | undefined;
  const applies = text?.startsWith(WKT_CITATION) && !codeAt(keys, KEY.projected);
  return applies ? text?.slice(WKT_CITATION.length) : undefined;
}

function metresAt(keys: KeyTable, key: number, warn: Warn): number | undefined {
  const code = codeAt(keys, key);
  const unit = LINEAR_UNITS.find((entry) => entry.code === code);
  if (code && !unit) warn(`The coordinate system names an unknown unit of length (${code}), which is ignored.`);
  return unit?.metres;
}

function readEllipsoid(keys: KeyTable): Ellipsoid | undefined {
  const code = codeAt(keys, KEY.ellipsoid);
  const semiMajor = sizeAt(keys, KEY.semiMajor);
  if (!semiMajor) {
    // EPSG:4001 and on are the unknown datums on ellipsoids 7001 and on.
    const numbered =
      code && code > 7000 && code < 7046 ? geographicByCode(code === 7030 ? 4326 : code - 3000) : undefined;
    const ellipsoid = numbered?.geodetic?.ellipsoid;
    return ellipsoid && { ...ellipsoid, code };
  }
  const semiMinor = sizeAt(keys, KEY.semiMinor) ?? semiMajor;
  const inverseFlattening =
    doubleAt(keys, KEY.inverseFlattening) ?? (semiMinor === semiMajor ? 0 : semiMajor / (semiMajor - semiMinor));
  return { name: cited(keys, KEY.geographicCitation, 'Ellipsoid') ?? UNKNOWN, code, semiMajor, inverseFlattening };
}

function readGeodetic(keys: KeyTable): Geodetic | undefined {
  const code = codeAt(keys, KEY.geographic);
  const datumCode = codeAt(keys, KEY.datum);
  const registered = (code && geographicByCode(code)) || (datumCode && geographicByDatum(datumCode));
  if (registered) return registered.geodetic;
  const ellipsoid = readEllipsoid(keys);
  if (!code && !datumCode && !ellipsoid) return undefined;
  const radians = keys.get(KEY.angularUnit) === USER_DEFINED ? sizeAt(keys, KEY.angularUnitSize) : undefined;
  const degreesPerUnit = radians ? radians / RADIANS_PER_DEGREE : DEGREES_PER_UNIT[codeAt(keys, KEY.angularUnit) ?? 0];
  const meridian = keys.get(KEY.meridianCode) === PARIS.code ? PARIS.degrees : (doubleAt(keys, KEY.meridian) ?? 0);
  return {
    name: citedName(keys, KEY.geographicCitation, 'GCS Name') ?? (code ? `EPSG:${code}` : UNKNOWN),
    code,
    datumName: cited(keys, KEY.geographicCitation, 'Datum') ?? UNKNOWN,
    datumCode,
    ellipsoid,
    meridianName: cited(keys, KEY.geographicCitation, 'Primem') ?? (meridian ? UNKNOWN : 'Greenwich'),
    meridian,
    degreesPerUnit: degreesPerUnit ?? 1,
    toWgs84: keys.get(KEY.toWgs84) as number[] | undefined,
  };
}

function readProjection(keys: KeyTable, metresPerUnit: number): Projection | undefined {
  const code = codeAt(keys, KEY.projection);
  // UTM zones have conversion codes 16001 to 16060 and 16101 to 16160, in step with their WGS 84 systems.
  if (code && /^16[01](0[1-9]|[1-5]\d|60)$/.test(String(code))) return projectedByCode(code + 16600)?.projection;
  const stated = projectionFromKeys(codeAt(keys, KEY.transform) ?? 0, (key, role) => {
    const value = doubleAt(keys, key);
    return value !== undefined && quantity(role) === 'length' ? value * metresPerUnit : value;
  });
  return stated ?? (code ? { method: `EPSG:${code}`, parameters: {} } : undefined);
}

function readProjected(keys: KeyTable, warn: Warn): Horizontal | undefined {
  const code = codeAt(keys, KEY.projected);
  const unit = metresAt(keys, KEY.linearUnit, warn) ?? sizeAt(keys, KEY.linearUnitSize);
  const registered = code ? projectedByCode(code) : undefined;
  if (registered) {
    if (!unit || sameUnit(unit, registered.metresPerUnit)) return registered;
    const name = `${registered.name} (${linearUnit(unit).name})`;
    return { ...registered, name, code: undefined, wkt: undefined, metresPerUnit: unit };
  }
  const name = citedName(keys, KEY.projectedCitation, 'PCS Name') ?? citedName(keys, KEY.citation, 'PCS Name');
  const projection = readProjection(keys, unit ?? 1);
  if (projection) {
    const geodetic = readGeodetic(keys);
    return { kind: 'projected', name: name ?? UNKNOWN, geodetic, projection, metresPerUnit: unit ?? 1 };
  }
  if (!code || code < 2000) return undefined;
  const misplaced = geographicByCode(code);
  if (misplaced) return keys.get(KEY.model) === MODEL.projected ? undefined : misplaced;
  warn(`The coordinate system EPSG:${code} is not one that gridmill knows; its code is passed on unchecked.`);
  return { kind: 'projected', name: name ?? `EPSG:${code}`, code, metresPerUnit: unit };
}

function readHorizontal(keys: KeyTable, warn: Warn): Horizontal | undefined {
  const model = keys.get(KEY.model);
  const hasProjection = [KEY.projected, KEY.projection, KEY.transform].some((key) => codeAt(keys, key));
  if (model === MODEL.projected || (model !== MODEL.geographic && hasProjection)) return readProjected(keys, warn);
  const geodetic = readGeodetic(keys);
  if (!geodetic) return hasProjection ? readProjected(keys, warn) : undefined;
  if (model === MODEL.geocentric) return { kind: 'geocentric', name: geodetic.name, geodetic, metresPerUnit: 1 };
  const registered = geodetic.code ? geographicByCode(geodetic.code) : undefined;
  return registered ?? { kind: 'geographic', name: geodetic.name, code: geodetic.code, geodetic };
}

/** GeoTIFF 1.0 listed these datums as if they were vertical systems, and many files follow it. */
function systemOfDatum(code: number | undefined): number | undefined {
  if (code === 5100) return 5714;
  return code && code >= 5101 && code <= 5106 ? code + 600 : undefined;
}

export function readHeights(keys: KeyTable, warn: Warn): System {
  const heightUnit = metresAt(keys, KEY.verticalUnit, warn);
  const stated = codeAt(keys, KEY.vertical);
  const datumCode = codeAt(keys, KEY.verticalDatum);
  const code = systemOfDatum(stated) ?? stated ?? systemOfDatum(datumCode);
  const registered = code ? verticalByCode(code) : undefined;
  if (registered) {
    const metresPerUnit = heightUnit ?? registered.metresPerUnit;
    const vertical = { ...registered, metresPerUnit };
    return { vertical, heightUnit: metresPerUnit };
  }
  // Heights above an ellipsoid need no vertical system: 5001 to 5033 in GeoTIFF 1.0, a geographic code in 1.1.
  if (code && (code < 5001 || code > 5033) && !geographicByCode(code))
    warn(`The vertical coordinate system code ${code} is unknown, and is left out.`);
  const name = citedName(keys, KEY.verticalCitation, 'VCS Name');
  if (!datumCode && (code || !name || !keys.has(KEY.vertical))) return { heightUnit };
  const metresPerUnit = heightUnit ?? 1;
  const vertical = { name: name ?? UNKNOWN, datumName: UNKNOWN, datumCode, metresPerUnit, down: false };
  return { vertical, heightUnit: metresPerUnit };
}

export function readKeys(keys: KeyTable, warn: Warn): System {
  const horizontal = readHorizontal(keys, warn);
  if (horizontal) return { horizontal, ...readHeights(keys, warn) };
  if (keys.has(KEY.model))
    warn('The GeoTIFF keys of the input do not define a coordinate system; assign one with --crs.');
  return {};
}
