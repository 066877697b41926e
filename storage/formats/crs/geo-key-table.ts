// GeoTIFF's three key arrays to and from a map of key to value.
import type { GeoKeys } from './crs.js';
import { isPlausible, type Warn } from './system.js';

/** A code, one or more doubles, or text. */
export type KeyTable = Map<number, number | number[] | string>;

export const KEY = {
  model: 1024,
  rasterType: 1025,
  citation: 1026,
  geographic: 2048,
  geographicCitation: 2049,
  datum: 2050,
  meridianCode: 2051,
  angularUnit: 2054,
  angularUnitSize: 2055,
  ellipsoid: 2056,
  semiMajor: 2057,
  semiMinor: 2058,
  inverseFlattening: 2059,
  meridian: 2061,
  toWgs84: 2062,
  projected: 3072,
  projectedCitation: 3073,
  projection: 3074,
  transform: 3075,
  linearUnit: 3076,
  linearUnitSize: 3077,
  vertical: 4096,
  verticalCitation: 4097,
  verticalDatum: 4098,
  verticalUnit: 4099,
} as const;

export const MODEL = { projected: 1, geographic: 2, geocentric: 3 } as const;
export const USER_DEFINED = 32767;
export const WKT_CITATION = 'ESRI PE String = ';

const DOUBLES_TAG = 34736;
const ASCII_TAG = 34737;
const MAX_KEYS = 1024;
const MAX_TEXT_LENGTH = 8192;
const TEXT_KEYS = [1026, 2049, 3073, 4097];
const CODE_KEYS = [1024, 2048, 2050, 2051, 2052, 2054, 2056, 2060, 3059, 3072, 3074, 3075, 3076, 4096, 4098, 4099];
const DOUBLE_KEYS = [2053, 2055, 2057, 2058, 2059, 2061, 2062];

/** Where a key's value belongs. Undefined for padding, private keys and those that say nothing about the system. */
function locationOf(key: number): number | undefined {
  if (CODE_KEYS.includes(key)) return 0;
  if (TEXT_KEYS.includes(key)) return ASCII_TAG;
  return DOUBLE_KEYS.includes(key) || (key >= 3077 && key <= 3096) ? DOUBLES_TAG : undefined;
}

export function decodeKeys({ directory, doubles, ascii }: GeoKeys, warn: Warn): KeyTable {
  const table: KeyTable = new Map();
  const damaged = new Set<number>();
  const end = Math.min(directory.length, 4 + 4 * Math.min(directory[3] ?? 0, MAX_KEYS));
  for (let at = 4; at + 4 <= end; at += 4) {
    const [key, location, count, value] = directory.slice(at, at + 4);
    if (locationOf(key) === undefined || table.has(key)) continue;
    if (location !== locationOf(key)) damaged.add(key);
    else if (location === ASCII_TAG) {
      const text = ascii.slice(value, value + Math.min(count, MAX_TEXT_LENGTH)).split('\0', 1)[0];
      if (/[^|\s]/.test(text)) table.set(key, text.replace(/\|$/, ''));
    } else if (location === DOUBLES_TAG) {
      const fits = key === KEY.toWgs84 ? count === 3 || count === 7 : count === 1;
      const values = fits ? doubles.slice(value, value + count) : [];
      if (fits && values.length === count && values.every(isPlausible)) table.set(key, values);
      else damaged.add(key);
    } else if (value !== 0) table.set(key, value);
  }
  if (damaged.size) warn(`Damaged GeoTIFF keys (${[...damaged].join(', ')}) in the coordinate system are ignored.`);
  return table;
}

/** TIFF text is 7-bit, and key offsets count bytes. */
function toAscii(text: string): string {
  return text
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/\s/g, ' ')
    .replace(/[^ -~]/g, '?');
}

export function encodeKeys(table: KeyTable): GeoKeys {
  // GDAL reports a vertical system only from keys of revision 1.1.
  const directory = [1, 1, table.has(KEY.vertical) ? 1 : 0, table.size];
  const doubles: number[] = [];
  let ascii = '';
  for (const [key, value] of [...table].sort(([a], [b]) => a - b)) {
    if (typeof value === 'number') directory.push(key, 0, 1, value);
    else if (typeof value === 'string') {
      const text = `${toAscii(value)}|`;
      directory.push(key, ASCII_TAG, text.length, ascii.length);
      ascii += text;
    } else {
      directory.push(key, DOUBLES_TAG, value.length, doubles.length);
      doubles.push(...value);
    }
  }
  return { directory, doubles, ascii };
}
