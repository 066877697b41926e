// The model as WKT 1.
import { findMethod, isStandard, quantity } from './projections.js';
import { esriVerticalWkt, projectedByCode } from './registry.js';
import {
  type Geodetic,
  type Horizontal,
  linearUnit,
  type Projection,
  RADIANS_PER_DEGREE,
  type System,
  UNKNOWN,
  type Vertical,
} from './system.js';
import { child, formatWkt, node, type WktNode } from './wkt-tree.js';

/** Drops the noise that a change of unit leaves in the last digits. */
export const tidy = (value: number): number => Number(value.toPrecision(15));

function authority(code: number | undefined): WktNode | undefined {
  return code ? node('AUTHORITY', 'EPSG', String(code)) : undefined;
}

function lengthUnit(metresPerUnit = 1): WktNode {
  const { name, metres, code } = linearUnit(metresPerUnit);
  return node('UNIT', name, metres, authority(code));
}

function datumNodes(geodetic: Geodetic): WktNode[] | undefined {
  const { ellipsoid, toWgs84 } = geodetic;
  if (!ellipsoid) return undefined;
  const { name, semiMajor, inverseFlattening, code } = ellipsoid;
  const spheroid = node('SPHEROID', name, semiMajor, inverseFlattening, authority(code));
  const shift = toWgs84 && node('TOWGS84', ...Array.from({ length: 7 }, (_, index) => toWgs84[index] ?? 0));
  return [
    node('DATUM', geodetic.datumName, spheroid, shift, authority(geodetic.datumCode)),
    node('PRIMEM', geodetic.meridianName, tidy(geodetic.meridian)),
  ];
}

function parameterNodes(projection: Projection, metres: number, degrees: number): WktNode[] {
  const listed = isStandard(projection) ? findMethod(projection.method)?.parameters : undefined;
  const names = listed ?? Object.keys(projection.parameters).map((name) => [name, name]);
  return names.map(([role, name]) => {
    const unit = { length: metres, angle: degrees, ratio: 1 }[quantity(role)];
    return node('PARAMETER', name, tidy(projection.parameters[role] / unit));
  });
}

function compose(horizontal: Horizontal): WktNode | undefined {
  const { kind, name, geodetic, projection, metresPerUnit = 1, axes = [] } = horizontal;
  if (kind === 'local') return node('LOCAL_CS', name, node('LOCAL_DATUM', UNKNOWN, 32767), lengthUnit(metresPerUnit));
  const datum = geodetic && datumNodes(geodetic);
  if (!datum) return undefined;
  if (kind === 'geocentric') return node('GEOCCS', name, ...datum, lengthUnit(metresPerUnit));
  const degrees = geodetic.degreesPerUnit;
  const unitName = { 1: 'degree', 0.9: 'grad' }[Number(degrees.toFixed(9))] ?? UNKNOWN;
  const unit = node('UNIT', unitName, tidy(degrees * RADIANS_PER_DEGREE));
  const base = node('GEOGCS', geodetic.name, ...datum, unit, authority(geodetic.code));
  if (kind === 'geographic') return base;
  const parameters = projection ? parameterNodes(projection, metresPerUnit, degrees) : [];
  if (!projection || parameters.length === 0) return undefined;
  return node(
    'PROJCS',
    name,
    base,
    node('PROJECTION', projection.method),
    ...parameters,
    lengthUnit(metresPerUnit),
    ...axes.map((direction, index) => node('AXIS', 'XY'[index], node(direction))),
    authority(horizontal.code),
  );
}

/** WKT 1 as stated where there is some: rewriting could only lose something. */
function horizontalWkt(horizontal: Horizontal): WktNode | undefined {
  const { wkt, code, projection } = horizontal;
  if (wkt?.keyword.endsWith('CS')) return wkt;
  const registered = code && projection && !isStandard(projection) ? projectedByCode(code)?.wkt : undefined;
  return registered ?? compose(horizontal);
}

function composeVertical(vertical: Vertical): WktNode {
  return node(
    'VERT_CS',
    vertical.name,
    node('VERT_DATUM', vertical.datumName, 2005, authority(vertical.datumCode)),
    lengthUnit(vertical.metresPerUnit),
    vertical.down ? node('AXIS', 'Depth', node('DOWN')) : node('AXIS', 'Gravity-related height', node('UP')),
    authority(vertical.code),
  );
}

export function writeWkt({ horizontal, vertical }: System): string | undefined {
  const flat = horizontal && horizontalWkt(horizontal);
  if (!flat || !vertical) return flat && formatWkt(flat);
  const isEsri = String((child(flat, 'GEOGCS') ?? flat).items[0]).startsWith('GCS_');
  const esriVertical = isEsri && vertical.code ? esriVerticalWkt(vertical.code) : undefined;
  if (esriVertical) return `${formatWkt(flat)},${formatWkt(esriVertical)}`;
  return formatWkt(node('COMPD_CS', `${horizontal.name} + ${vertical.name}`, flat, composeVertical(vertical)));
}
