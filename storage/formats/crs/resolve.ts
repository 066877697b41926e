// From what a file states to one system, with its codes checked against the registry or found in it.
import { GridmillError } from '../../errors.js';
import type { Crs } from './crs.js';
import { contradicts, sameFigure, sameHorizontal } from './equivalence.js';
import { citedWkt, readHeights, readKeys } from './geo-key-reader.js';
import { decodeKeys, type KeyTable } from './geo-key-table.js';
import {
  geographicByCode,
  geographicByDatum,
  geographicByName,
  projectedByCode,
  projectedByEsriName,
  verticalByCode,
  verticalLike,
} from './registry.js';
import {
  datumKey,
  type Geodetic,
  type Horizontal,
  linearUnit,
  type System,
  sameUnit,
  type Vertical,
  type Warn,
} from './system.js';
import { readWkt } from './wkt-reader.js';

/** Takes the registry's datum name, so that two spellings of one datum compare equal. */
function identifyGeodetic(stated: Geodetic): Geodetic {
  const { code, datumCode, datumName, name } = stated;
  const fitting = (match: Horizontal | undefined): Geodetic | undefined => {
    const found = match?.geodetic;
    return found && sameFigure(stated, found) && sameUnit(stated.degreesPerUnit, found.degreesPerUnit)
      ? found
      : undefined;
  };
  const coded = code ? geographicByCode(code) : undefined;
  if (code && !coded) return stated;
  const registered =
    fitting(coded) ??
    fitting(datumCode ? geographicByDatum(datumCode) : undefined) ??
    fitting(geographicByName(datumName)) ??
    fitting(geographicByName(name));
  return registered
    ? { ...stated, code: registered.code, datumName: registered.datumName }
    : { ...stated, code: undefined };
}

function identifyHorizontal(source: Horizontal, warn: Warn): Horizontal {
  if (!source.geodetic) return source;
  if (source.kind === 'projected' && source.code) {
    const registered = projectedByCode(source.code);
    if (!registered) return source;
    if (!contradicts(source, registered)) return { ...source, geodetic: registered.geodetic };
    warn(`The WKT definition differs from its code, EPSG:${source.code}; the definition is used.`);
  }
  const stated = { ...source, code: undefined, geodetic: identifyGeodetic(source.geodetic) };
  if (stated.kind === 'geographic') return { ...stated, code: stated.geodetic.code };
  const namesake = stated.wkt && stated.geodetic.code ? projectedByEsriName(stated.name) : undefined;
  if (!namesake?.code || !sameHorizontal(stated, namesake)) return stated;
  return { ...(projectedByCode(namesake.code) ?? namesake), wkt: stated.wkt };
}

function identifyVertical(stated: Vertical): Vertical {
  const registered = stated.code ? verticalByCode(stated.code) : undefined;
  if (!registered) {
    const match = !stated.code && datumKey(stated.datumName) ? verticalLike(stated) : undefined;
    return match ? { ...stated, code: match.code, datumName: match.datumName } : stated;
  }
  const { datumName, down } = registered;
  if (sameUnit(stated.metresPerUnit, registered.metresPerUnit)) return { ...stated, datumName, down };
  // GDAL would believe the code and drop the unit: NAVD88 in feet needs the code of its own.
  const name = `${registered.name} (${linearUnit(stated.metresPerUnit).name})`;
  const converted = { ...stated, name, code: undefined, datumName, down };
  return verticalLike(converted) ?? converted;
}

function identify({ horizontal, vertical, heightUnit }: System, warn: Warn): System {
  if (!horizontal) return {};
  return {
    horizontal: identifyHorizontal(horizontal, warn),
    vertical: vertical && identifyVertical(vertical),
    heightUnit,
  };
}

function tryWkt(text: string | undefined, warn: Warn): System {
  if (!text || /^[\s"']*(\0|$)/.test(text)) return {};
  try {
    return readWkt(text, warn);
  } catch (error) {
    if (!(error instanceof GridmillError)) throw error;
    warn(`The WKT coordinate system of the input is ignored, because ${error.message}.`);
    return {};
  }
}

/** WKT wins over keys, which fill in what it leaves out. */
export function resolve(crs: Crs | undefined, warn: Warn): System {
  const keys: KeyTable = crs?.geoKeys ? decodeKeys(crs.geoKeys, warn) : new Map();
  let system = tryWkt(crs?.wkt, warn);
  if (!system.horizontal) system = tryWkt(citedWkt(keys), warn);
  if (!system.horizontal) system = readKeys(keys, warn);
  else if (!system.heightUnit) system = { ...system, ...readHeights(keys, warn) };
  return identify(system, warn);
}
