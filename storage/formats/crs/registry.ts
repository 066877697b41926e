// Systems by code and by name. The epsg-index package has EPSG's own definitions, one small file each.
// Esri's lists add the newest codes and the names that Esri WKT has in place of codes.
import { createRequire } from 'node:module';
import { errorCode } from '../../errors.js';
import { type Entry, projectedEntry, shortEntry, shortList } from './esri-lists.js';
import { datumKey, type Geodetic, type Horizontal, plain, type System, sameUnit, type Vertical } from './system.js';
import { readWkt } from './wkt-reader.js';
import { parseWkt, type WktNode } from './wkt-tree.js';

const definition = (wkt: string): System => readWkt(wkt, () => {});

/** Higher codes are Esri's own, and do not fit a GeoKey. */
const epsgOnly = (code: number): number | undefined => (code < 32767 ? code : undefined);

function loadEpsg(code: number): System | undefined {
  try {
    const { wkt } = createRequire(import.meta.url)(`epsg-index/s/${code}.json`) as { wkt: string | null };
    // The package adds datum shifts and grid names, which are no part of the definitions.
    return wkt ? definition(wkt.replace(/,TOWGS84\[[^\]]*\]|,EXTENSION\["PROJ4_GRIDS"[^\]]*\]/g, '')) : undefined;
  } catch (error) {
    if (errorCode(error) === 'MODULE_NOT_FOUND') return undefined;
    throw error;
  }
}

const loaded = new Map<number, System | undefined>();

function fromEpsg(code: number): System | undefined {
  if (!loaded.has(code)) loaded.set(code, loadEpsg(code));
  return loaded.get(code);
}

function esriHorizontal(entry: Entry, code: number): Horizontal {
  const horizontal = definition(entry.wkt).horizontal as Horizontal;
  const base = entry.gcsWkid ? geographicByCode(entry.gcsWkid)?.geodetic : undefined;
  const geodetic = base ?? { ...(horizontal.geodetic as Geodetic), code: epsgOnly(entry.gcsWkid ?? code) };
  if (entry.name.endsWith('_3D') && !base) {
    geodetic.datumName = geographicByName(geodetic.datumName)?.geodetic?.datumName ?? geodetic.datumName;
  }
  return { ...horizontal, name: entry.description, code: epsgOnly(code), geodetic };
}

function horizontalByCode(
  kind: Horizontal['kind'],
  code: number,
  find: () => Entry | undefined,
): Horizontal | undefined {
  const system = fromEpsg(code);
  if (system) return system.horizontal?.kind === kind && !system.vertical ? system.horizontal : undefined;
  const entry = find();
  return entry && esriHorizontal(entry, code);
}

export function projectedByCode(code: number): Horizontal | undefined {
  return horizontalByCode('projected', code, () => projectedEntry('wkid', code) ?? projectedEntry('latestWkid', code));
}

export function geographicByCode(code: number): Horizontal | undefined {
  return horizontalByCode('geographic', code, () => shortEntry('geogcs', code));
}

export function verticalByCode(code: number): Vertical | undefined {
  const system = fromEpsg(code);
  if (system) return system.horizontal ? undefined : system.vertical;
  const entry = shortEntry('vertcs', code);
  return entry && { ...(definition(entry.wkt).vertical as Vertical), name: entry.description, code: epsgOnly(code) };
}

export function compoundByCode(code: number): System | undefined {
  const system = fromEpsg(code);
  return system?.horizontal && system.vertical ? system : undefined;
}

/** Esri's own definition, with the EPSG code if there is one. */
export function projectedByEsriName(name: string): Horizontal | undefined {
  const entry = /^[^\s/]+$/.test(name) ? projectedEntry('name', name) : undefined;
  return entry && esriHorizontal(entry, entry.latestWkid);
}

export function esriVerticalWkt(code: number): WktNode | undefined {
  const entry = shortEntry('vertcs', code);
  return entry && parseWkt(entry.wkt)[0];
}

const datumNameOf = (entry: Entry): string => /DATUM\["([^"]*)"/.exec(entry.wkt)?.[1] ?? '';

let geographicCodes: Map<string, number> | undefined;

/** The geographic system that has this name, or whose datum has. */
export function geographicByName(name: string): Horizontal | undefined {
  if (!geographicCodes) {
    geographicCodes = new Map();
    const entries = shortList('geogcs').filter((entry) => epsgOnly(entry.latestWkid) && !entry.name.endsWith('_3D'));
    for (const naming of [(entry: Entry): string => entry.name, datumNameOf]) {
      for (const entry of entries) {
        const key = datumKey(naming(entry));
        if (key && !geographicCodes.has(key)) geographicCodes.set(key, entry.latestWkid);
      }
    }
  }
  const code = geographicCodes.get(datumKey(name));
  return code ? geographicByCode(code) : undefined;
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
    .flatMap((entry) => verticalByCode(entry.latestWkid) ?? [])
    .filter((found) => found.down === wanted.down && sameUnit(found.metresPerUnit, wanted.metresPerUnit));
  return matches.find((found) => plain(found.name) === plain(wanted.name)) ?? matches[0];
}
