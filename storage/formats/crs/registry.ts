// EPSG and Esri codes, from the definitions in the @esri/proj-codes package.
import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { LRUCache } from 'lru-cache';
import { datumKey, type Geodetic, type Horizontal, plain, type System, sameUnit, type Vertical } from './system.js';
import { readWkt } from './wkt-reader.js';
import { parseWkt, type WktNode } from './wkt-tree.js';

interface Entry {
  wkid: number;
  latestWkid: number;
  gcsWkid?: number;
  name: string;
  description: string;
  wkt: string;
}

const CHUNK_BYTES = 256 * 1024;
const MAX_ENTRY_BYTES = 16 * 1024;

const listPath = (list: string): string =>
  createRequire(import.meta.url).resolve(`@esri/proj-codes/pe_list_${list}.json`);

const shortLists = new Map<string, Entry[]>();

function shortList(list: 'geogcs' | 'vertcs'): Entry[] {
  let entries = shortLists.get(list);
  if (!entries) {
    [entries] = Object.values<Entry[]>(JSON.parse(readFileSync(listPath(list), 'utf8')));
    shortLists.set(list, entries);
  }
  return entries;
}

/** The projected list is 13 MB of JSON, so it is searched as text and only the entry found is parsed. */
function scanProjected(field: string): Entry | false {
  const descriptor = openSync(listPath('projcs'), 'r');
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES + 2 * MAX_ENTRY_BYTES);
    for (let position = 0; ; position += CHUNK_BYTES) {
      const chunk = buffer.subarray(0, readSync(descriptor, buffer, 0, buffer.length, position));
      if (chunk.length === 0) return false;
      const found = chunk.indexOf(field);
      if (found < 0) continue;
      const start = chunk.lastIndexOf('{ "wkid"', found);
      const end = chunk.indexOf('"authority"', found);
      if (end >= 0) return JSON.parse(`${chunk.toString('utf8', start, end)}"rest":null}`);
    }
  } finally {
    closeSync(descriptor);
  }
}

let scans: LRUCache<string, Entry | false> | undefined;

function projectedEntry(field: keyof Entry, value: number | string): Entry | undefined {
  scans ??= new LRUCache({ max: 64, memoMethod: (key) => scanProjected(key) });
  return scans.memo(`"${field}": ${JSON.stringify(value)},`) || undefined;
}

function shortEntry(list: 'geogcs' | 'vertcs', code: number): Entry | undefined {
  const entries = shortList(list);
  return entries.find((entry) => entry.wkid === code) ?? entries.find((entry) => entry.latestWkid === code);
}

/** Higher codes are Esri's own, and do not fit a GeoKey. */
const epsgOnly = (code: number | undefined): number | undefined => (code && code < 32767 ? code : undefined);

const definition = (entry: Entry): System => readWkt(entry.wkt, () => {});

function toHorizontal(entry: Entry, code: number): Horizontal {
  const horizontal = definition(entry).horizontal as Horizontal;
  const geodetic = { ...(horizontal.geodetic as Geodetic), code: epsgOnly(entry.gcsWkid ?? code) };
  return { ...horizontal, name: entry.description, code: epsgOnly(code), geodetic };
}

function toVertical(entry: Entry, code: number): Vertical {
  return { ...(definition(entry).vertical as Vertical), name: entry.description, code: epsgOnly(code) };
}

export function projectedByCode(code: number): Horizontal | undefined {
  const entry = projectedEntry('wkid', code) ?? projectedEntry('latestWkid', code);
  return entry && toHorizontal(entry, code);
}

export function projectedByEsriName(name: string): Horizontal | undefined {
  const entry = /^\w+_\w+$/.test(name) ? projectedEntry('name', name) : undefined;
  return entry && toHorizontal(entry, entry.latestWkid);
}

export function geographicByCode(code: number): Horizontal | undefined {
  const entry = shortEntry('geogcs', code);
  return entry && toHorizontal(entry, code);
}

export function verticalByCode(code: number): Vertical | undefined {
  const entry = shortEntry('vertcs', code);
  return entry && toVertical(entry, code);
}

/** Esri's WKT for a vertical code. */
export function verticalWkt(code: number): WktNode | undefined {
  const entry = shortEntry('vertcs', code);
  return entry && parseWkt(entry.wkt)[0];
}

const datumNameOf = (entry: Entry): string => /DATUM\["([^"]*)"/.exec(entry.wkt)?.[1] ?? '';

let geographicNames: Map<string, Entry> | undefined;

/** The geographic system that has this name, or whose datum has. */
export function geographicByName(name: string): Horizontal | undefined {
  if (!geographicNames) {
    geographicNames = new Map();
    const entries = shortList('geogcs').filter((entry) => epsgOnly(entry.latestWkid) && !entry.name.endsWith('_3D'));
    for (const naming of [(entry: Entry): string => entry.name, datumNameOf]) {
      for (const entry of entries) {
        const key = datumKey(naming(entry));
        if (key && !geographicNames.has(key)) geographicNames.set(key, entry);
      }
    }
  }
  const entry = geographicNames.get(datumKey(name));
  return entry && toHorizontal(entry, entry.latestWkid);
}

/** EPSG numbered its older geographic systems 2,000 below their datums. */
export function geographicByDatum(datumCode: number): Horizontal | undefined {
  return datumCode > 6000 && datumCode < 6900 ? geographicByCode(datumCode - 2000) : undefined;
}

/** The EPSG system with this datum, unit and direction. */
export function verticalLike(wanted: Vertical): Vertical | undefined {
  const datum = datumKey(wanted.datumName);
  const matches = shortList('vertcs')
    .filter((entry) => epsgOnly(entry.latestWkid) && datumKey(datumNameOf(entry)) === datum)
    .map((entry) => toVertical(entry, entry.latestWkid))
    .filter((found) => found.down === wanted.down && sameUnit(found.metresPerUnit, wanted.metresPerUnit));
  return matches.find((found) => plain(found.name) === plain(wanted.name)) ?? matches[0];
}
