// WKT 1 (OGC and Esri) and WKT 2 into the model, as stated: codes are not checked here.
import { GridmillError } from '../../errors.js';
import { projectionFromNames, quantity } from './projections.js';
import {
  type Geodetic,
  type Horizontal,
  isPlausible,
  LINEAR_UNITS,
  linearUnit,
  type Projection,
  plain,
  RADIANS_PER_DEGREE,
  type System,
  sameUnit,
  UNKNOWN,
  type Vertical,
  type Warn,
} from './system.js';
import { child, children, isNode, node, parseWkt, type WktNode, without } from './wkt-tree.js';

const PROJECTED = ['PROJCS', 'PROJCRS', 'PROJECTEDCRS'];
const GEODETIC = ['GEOGCS', 'GEOCCS', 'GEOGCRS', 'GEOGRAPHICCRS', 'GEODCRS', 'GEODETICCRS'];
const LOCAL = ['LOCAL_CS', 'ENGCRS', 'ENGINEERINGCRS'];
const VERTICAL = ['VERT_CS', 'VERTCS', 'VERTCRS', 'VERTICALCRS'];
const WRAPPERS = ['COMPD_CS', 'COMPOUNDCRS', 'BOUNDCRS', 'SOURCECRS'];
const UNITS = ['UNIT', 'LENGTHUNIT', 'ANGLEUNIT', 'SCALEUNIT'];
const MAX_NAME_LENGTH = 200;

function nameOf(parent: WktNode | undefined): string {
  const name = parent?.items[0];
  return (typeof name === 'string' && name.trim().slice(0, MAX_NAME_LENGTH)) || UNKNOWN;
}

function numberAt(parent: WktNode, index: number): number {
  const value = parent.items[index];
  if (typeof value !== 'number' || !isPlausible(value)) {
    throw new GridmillError(`its ${parent.keyword} lacks a usable number`);
  }
  return value;
}

function required(parent: WktNode, ...keywords: string[]): WktNode {
  const found = child(parent, ...keywords);
  if (!found) throw new GridmillError(`its ${parent.keyword} has no ${keywords[0]}`);
  return found;
}

function codeOf(parent: WktNode | undefined): number | undefined {
  const id = children(parent, 'AUTHORITY', 'ID').find((entry) => plain(nameOf(entry)) === 'epsg');
  const code = Number(id?.items[1]);
  return Number.isInteger(code) && code >= 1024 && code < 32767 ? code : undefined;
}

/** In metres or radians. WKT 2 may state the unit on the axes. */
function unitOf(parent: WktNode): number | undefined {
  const unit = child(parent, ...UNITS) ?? child(child(parent, 'AXIS'), ...UNITS);
  if (!unit) return undefined;
  const size = numberAt(unit, 1);
  if (size < 1e-12 || size > 1e12) throw new GridmillError(`it has a unit of size ${size}`);
  return size;
}

const metresOf = (parent: WktNode): number => linearUnit(unitOf(parent) ?? 1).metres;

function degreesOf(parent: WktNode): number | undefined {
  const radians = unitOf(parent);
  if (radians === undefined) return undefined;
  return Math.abs(radians / RADIANS_PER_DEGREE - 1) < 1e-5 ? 1 : radians / RADIANS_PER_DEGREE;
}

function directions(parent: WktNode): string[] {
  return children(parent, 'AXIS').map(({ items }) => (isNode(items[1]) ? items[1].keyword.toUpperCase() : ''));
}

function readGeodetic(source: WktNode, angular: boolean): Geodetic {
  const datum = required(source, 'DATUM', 'GEODETICDATUM', 'TRF', 'ENSEMBLE');
  const ellipsoid = required(datum, 'SPHEROID', 'ELLIPSOID');
  const meridian = child(source, 'PRIMEM', 'PRIMEMERIDIAN');
  const shift = child(datum, 'TOWGS84');
  const degreesPerUnit = angular ? (degreesOf(source) ?? (meridian && degreesOf(meridian)) ?? 1) : 1;
  // GDAL and Esri write WKT 1 prime meridians in degrees whatever the unit.
  const meridianUnit = meridian && !source.keyword.endsWith('CS') ? (degreesOf(meridian) ?? degreesPerUnit) : 1;
  const semiMajor = numberAt(ellipsoid, 1) * (unitOf(ellipsoid) ?? 1);
  if (!(semiMajor > 0)) throw new GridmillError('its ellipsoid has no size');
  return {
    name: nameOf(source),
    code: angular ? codeOf(source) : undefined,
    datumName: nameOf(datum),
    datumCode: codeOf(datum),
    ellipsoid: {
      name: nameOf(ellipsoid),
      code: codeOf(ellipsoid),
      semiMajor,
      inverseFlattening: numberAt(ellipsoid, 2),
    },
    meridianName: meridian ? nameOf(meridian) : 'Greenwich',
    meridian: meridian ? numberAt(meridian, 1) * meridianUnit : 0,
    degreesPerUnit,
    toWgs84: shift?.items.slice(0, 7).map((_, index) => numberAt(shift, index)),
  };
}

function readProjection(source: WktNode, degreesPerUnit: number): Projection {
  const holder = child(source, 'CONVERSION') ?? source;
  const isWkt1 = holder === source;
  const parameters = children(holder, 'PARAMETER').map((parameter): [string, number] => {
    const name = nameOf(parameter);
    const factor = {
      length: () => metresOf(isWkt1 ? source : parameter),
      angle: () => degreesOf(parameter) ?? degreesPerUnit,
      ratio: () => unitOf(parameter) ?? 1,
    }[quantity(name)]();
    return [name, numberAt(parameter, 1) * factor];
  });
  const method = nameOf(required(holder, 'PROJECTION', 'METHOD'));
  // GDAL spells Web Mercator as a plain Mercator and corrects that in an extension.
  const isWebMercator = String(child(source, 'EXTENSION')?.items[1]).includes('+nadgrids=@null');
  return projectionFromNames(isWebMercator ? 'Popular Visualisation Pseudo Mercator' : method, parameters);
}

function readHorizontal(source: WktNode): Horizontal {
  const common = { name: nameOf(source), code: codeOf(source), wkt: without(source, ...VERTICAL) };
  if (LOCAL.includes(source.keyword)) return { ...common, kind: 'local', metresPerUnit: metresOf(source) };
  if (GEODETIC.includes(source.keyword)) {
    const type = child(source, 'CS')?.items[0];
    return source.keyword === 'GEOCCS' || (isNode(type) && plain(type.keyword) === 'cartesian')
      ? { ...common, kind: 'geocentric', geodetic: readGeodetic(source, false), metresPerUnit: metresOf(source) }
      : { ...common, kind: 'geographic', geodetic: readGeodetic(source, true) };
  }
  const geodetic = readGeodetic(required(source, 'GEOGCS', 'BASEGEOGCRS', 'BASEGEODCRS'), true);
  const axes = directions(source).slice(0, 2);
  // Polar systems name two meridians, and so the same direction twice.
  const reversed = axes.length === 2 && axes[0] !== axes[1] && axes.some((axis) => /^(SOUTH|WEST)$/.test(axis));
  return {
    ...common,
    kind: 'projected',
    geodetic,
    projection: readProjection(source, geodetic.degreesPerUnit),
    metresPerUnit: metresOf(source),
    axes: reversed ? axes : undefined,
  };
}

function readVertical(source: WktNode): Vertical {
  const datum = child(source, 'VERT_DATUM', 'VDATUM', 'VERTICALDATUM', 'VRF', 'ENSEMBLE', 'DATUM');
  const direction = children(source, 'PARAMETER').find((parameter) => plain(nameOf(parameter)) === 'direction');
  return {
    name: nameOf(source),
    code: codeOf(source),
    datumName: nameOf(datum),
    datumCode: codeOf(datum),
    metresPerUnit: metresOf(source),
    down: directions(source)[0] === 'DOWN' || direction?.items[1] === -1,
  };
}

function components(parent: WktNode): WktNode[] {
  return parent.items.filter(isNode).flatMap((item) => (WRAPPERS.includes(item.keyword) ? components(item) : [item]));
}

/** Throws a GridmillError whose message is a clause: "it ends early". */
export function readWkt(text: string, warn: Warn): System {
  const parts = node('', ...components(node('', ...parseWkt(text))));
  const flat = child(parts, ...PROJECTED, ...GEODETIC, ...LOCAL);
  const upright = child(parts, ...VERTICAL) ?? child(flat, ...VERTICAL);
  if (!flat && !upright) throw new GridmillError('it defines no coordinate system');
  const horizontal = flat && readHorizontal(flat);
  const vertical = upright && readVertical(upright);
  // libLAS wrote feet with a size of 1, beside the code of a system in metres.
  const named = LINEAR_UNITS.find((unit) => plain(unit.name) === plain(nameOf(child(upright, ...UNITS))));
  if (named && vertical?.metresPerUnit === 1 && !sameUnit(named.metres, 1)) {
    warn(`The vertical coordinate system contradicts its own unit, so only the unit (${named.name}) is kept.`);
    return { horizontal, heightUnit: named.metres };
  }
  return { horizontal, vertical, heightUnit: vertical?.metresPerUnit };
}
