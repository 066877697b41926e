// The lists of the @esri/proj-codes package, read only when asked for.
import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { LRUCache } from 'lru-cache';

export interface Entry {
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

export function shortList(list: 'geogcs' | 'vertcs'): Entry[] {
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

export function projectedEntry(field: keyof Entry, value: number | string): Entry | undefined {
  scans ??= new LRUCache({ max: 64, memoMethod: (key) => scanProjected(key) });
  return scans.memo(`"${field}": ${JSON.stringify(value)},`) || undefined;
}

export function shortEntry(list: 'geogcs' | 'vertcs', code: number): Entry | undefined {
  const entries = shortList(list);
  return entries.find((entry) => entry.wkid === code) ?? entries.find((entry) => entry.latestWkid === code);
}
