// One model for every spelling of a coordinate system. Codes are EPSG's; angles are degrees and lengths metres.
import type { WktNode } from './wkt-tree.js';

export type Warn = (message: string) => void;

export interface Ellipsoid {
  name: string;
  code?: number;
  semiMajor: number;
  /** Zero for a sphere. */
  inverseFlattening: number;
}

export interface Geodetic {
  name: string;
  code?: number;
  datumName: string;
  datumCode?: number;
  ellipsoid?: Ellipsoid;
  meridianName: string;
  meridian: number;
  degreesPerUnit: number;
  toWgs84?: number[];
}

export interface Projection {
  method: string;
  /** By role for the methods of projections.ts, otherwise by their stated names. */
  parameters: Record<string, number>;
}

export interface Horizontal {
  kind: 'projected' | 'geographic' | 'geocentric' | 'local';
  name: string;
  code?: number;
  geodetic?: Geodetic;
  projection?: Projection;
  metresPerUnit?: number;
  /** The two axis directions, unless they are east and north. */
  axes?: string[];
  /** WKT that says exactly this. */
  wkt?: WktNode;
}

export interface Vertical {
  name: string;
  code?: number;
  datumName: string;
  datumCode?: number;
  metresPerUnit: number;
  down: boolean;
}

export interface System {
  horizontal?: Horizontal;
  vertical?: Vertical;
  /** Metres per unit of height. Files often state it without a vertical system. */
  heightUnit?: number;
}

/** GDAL's word for what GeoKeys leave without a name. */
export const UNKNOWN = 'unnamed';
export const RADIANS_PER_DEGREE = Math.PI / 180;

/** Far beyond any real parameter, and small enough that no change of unit overflows. */
export const isPlausible = (value: number): boolean => Math.abs(value) < 1e15;

export const LINEAR_UNITS = [
  { code: 9001, name: 'metre', metres: 1 },
  { code: 9002, name: 'foot', metres: 0.3048 },
  { code: 9003, name: 'US survey foot', metres: 1200 / 3937 },
  { code: 9005, name: "Clarke's foot", metres: 0.3047972654 },
  { code: 9014, name: 'fathom', metres: 1.8288 },
  { code: 9030, name: 'nautical mile', metres: 1852 },
  { code: 9031, name: 'German legal metre', metres: 1.0000135965 },
  { code: 9036, name: 'kilometre', metres: 1000 },
  { code: 9037, name: "Clarke's yard", metres: 0.9143917962 },
  { code: 9039, name: "Clarke's link", metres: 0.201166195164 },
  { code: 9040, name: 'British yard (Sears 1922)', metres: 0.914398414616029 },
  { code: 9041, name: 'British foot (Sears 1922)', metres: 0.304799471538676 },
  { code: 9042, name: 'British chain (Sears 1922)', metres: 20.1167651215526 },
  { code: 9084, name: 'Indian yard', metres: 0.914398530744441 },
  { code: 9094, name: 'Gold Coast foot', metres: 0.304799710181509 },
  { code: 9095, name: 'British foot (1936)', metres: 0.3048007491 },
  { code: 9096, name: 'yard', metres: 0.9144 },
  { code: 9301, name: 'British chain (Sears 1922 truncated)', metres: 20.116756 },
  { code: 9098, name: 'link', metres: 0.201168 },
];

/** Allows for sizes written to seven digits, yet tells the feet apart. */
export function sameUnit(a: number | undefined, b: number | undefined): boolean {
  return a === b || (a !== undefined && b !== undefined && Math.abs(a / b - 1) < 1e-7);
}

export function linearUnit(metres: number): { code?: number; name: string; metres: number } {
  return LINEAR_UNITS.find((unit) => sameUnit(unit.metres, metres)) ?? { name: UNKNOWN, metres };
}

/** Lower-case letters and digits only. */
export function plain(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\d]/gu, '');
}

/** Evens out the ways in which EPSG, GDAL and Esri spell the names of datums and geographic systems. */
export function datumKey(name: string): string {
  const words = name
    .toLowerCase()
    .replace(/^(d|gcs)_/, '')
    .replaceAll('+', 'plus')
    .replace(/[^\p{L}\d]+/gu, ' ')
    .replace(/north american vertical datum/, 'navd')
    .replace(/north american/, 'nad')
    .replace(/world geodetic system/, 'wgs')
    .replace(/european terrestrial reference system/, 'etrs')
    .replace(/high accuracy (reference|regional) network/, 'harn')
    .replace(/national spatial reference system/, 'nsrs')
    .replace(/nsrs 2011/, '2011')
    .replace(/\b(datum|of|ensemble|v1)\b|(?<!\d)19(?=\d\d\b)/g, '');
  return /^ *(unknown|unnamed|not specified|user defined)/.test(words) ? '' : plain(words);
}
