import { GridmillError, UsageError } from '../../errors.js';
import type { Crs, GeoKeys } from './crs.js';
import { sameSystem } from './equivalence.js';
import { writeKeys } from './geo-key-writer.js';
import { compoundByCode, geographicByCode, projectedByCode, verticalByCode } from './registry.js';
import { resolve } from './resolve.js';
import { datumKey, linearUnit, type System, type Warn } from './system.js';
import { readWkt } from './wkt-reader.js';
import { writeWkt } from './wkt-writer.js';

export type { Crs, GeoKeys } from './crs.js';

export interface CrsDescription {
  name: string;
  epsg?: number;
  verticalEpsg?: number;
  geographic: boolean;
  metresPerUnit?: number;
  verticalMetresPerUnit?: number;
}

const quiet: Warn = () => {};

function systemByCodes(code: number, verticalCode: number | undefined): System {
  const compound = verticalCode === undefined ? compoundByCode(code) : undefined;
  if (compound) return compound;
  const horizontal = projectedByCode(code) ?? geographicByCode(code);
  if (!horizontal) {
    throw new UsageError(
      `--crs: ${code} is not the code of a known projected or geographic system; check it, or give WKT.`,
    );
  }
  if (verticalCode === undefined) return { horizontal };
  const vertical = verticalByCode(verticalCode);
  if (!vertical) {
    throw new UsageError(`--crs: ${verticalCode} is not the code of a known vertical system; check it, or give WKT.`);
  }
  return { horizontal, vertical };
}

/** Reads `EPSG:n`, `EPSG:n+m` or WKT. */
export function parseCrsOption(text: string): Crs {
  const wkt = text.trim();
  const codes = /^(?:EPSG|ESRI):\s*(\d{1,9})(?:\s*\+\s*(?:EPSG:)?(\d{1,9}))?$/i.exec(wkt);
  if (codes) {
    const system = systemByCodes(Number(codes[1]), codes[2] ? Number(codes[2]) : undefined);
    return system.horizontal?.code ? { geoKeys: writeKeys(system, quiet) } : { wkt: writeWkt(system) };
  }
  const forms = 'give EPSG:n, EPSG:n+m or WKT';
  if (!/^\w+\s*[[(]/.test(wkt)) throw new UsageError(`--crs cannot be ${JSON.stringify(wkt.slice(0, 60))}; ${forms}.`);
  try {
    if (!readWkt(wkt, quiet).horizontal) throw new GridmillError('it defines heights only');
  } catch (error) {
    if (!(error instanceof GridmillError)) throw error;
    throw new UsageError(`The WKT in --crs cannot be used, because ${error.message}; ${forms}.`);
  }
  return { wkt };
}

/** Keys for a PixelIsArea GeoTIFF. Odd metadata only warns. */
export function toGeoKeys(crs: Crs | undefined, warn: Warn): GeoKeys | undefined {
  return writeKeys(resolve(crs, warn), warn);
}

/** WKT 1 on one line, for a .prj file. */
export function toPrj(crs: Crs | undefined): string | undefined {
  return writeWkt(resolve(crs, quiet));
}

function nameOf({ horizontal, vertical }: System): string {
  return vertical ? `${horizontal?.name} + ${vertical.name}` : `${horizontal?.name}`;
}

/** Undefined when the metadata states nothing usable. */
export function describeCrs(crs: Crs | undefined): CrsDescription | undefined {
  const system = resolve(crs, quiet);
  if (!system.horizontal) return undefined;
  return {
    name: nameOf(system),
    epsg: system.horizontal.code,
    verticalEpsg: system.vertical?.code,
    geographic: system.horizontal.kind === 'geographic',
    metresPerUnit: system.horizontal.metresPerUnit,
    verticalMetresPerUnit: system.heightUnit,
  };
}

/** Whether coordinates mean the same in both. Heights are compared only as far as both state them. */
export function sameCrs(a: Crs | undefined, b: Crs | undefined): boolean {
  return sameSystem(resolve(a, quiet), resolve(b, quiet));
}

interface Spelling {
  text: string;
  crs?: Crs;
  system: System;
  /** The first in sorted order of the files that use it. */
  path: string;
  files: number;
}

/** Comparisons do not need the parsed text, and it is most of a system's memory. */
function withoutWkt(system: System): System {
  return { ...system, horizontal: system.horizontal && { ...system.horizontal, wkt: undefined } };
}

function distinctSpellings(files: readonly { path: string; crs?: Crs }[]): Spelling[] {
  const spellings = new Map<string, Spelling>();
  for (const { path, crs } of files) {
    const text = JSON.stringify([crs?.wkt, crs?.geoKeys?.directory, crs?.geoKeys?.doubles, crs?.geoKeys?.ascii]);
    const spelling = spellings.get(text) ?? { text, crs, system: withoutWkt(resolve(crs, quiet)), path, files: 0 };
    if (path < spelling.path) spelling.path = path;
    spelling.files++;
    spellings.set(text, spelling);
  }
  const detail = ({ system: { horizontal, vertical, heightUnit }, crs }: Spelling): number =>
    [vertical, heightUnit, horizontal?.code, datumKey(horizontal?.geodetic?.datumName ?? ''), crs].reduce<number>(
      (score, part) => 2 * score + (part ? 1 : 0),
      0,
    );
  return [...spellings.values()].sort((a, b) => detail(b) - detail(a) || (a.text < b.text ? -1 : 1));
}

function label({ path, system }: Spelling): string {
  const code = system.horizontal?.code ? `, EPSG:${system.horizontal.code}` : '';
  const heights = system.heightUnit ? `, height unit ${linearUnit(system.heightUnit).name}` : '';
  return `${path} (${nameOf(system)}${code}${heights})`;
}

/** The fullest statement of the one system that the files share, whatever their order and names. */
export function commonCrs(files: readonly { path: string; crs?: Crs }[], warn: Warn): Crs | undefined {
  const spellings = distinctSpellings(files);
  const usable = spellings.filter(({ system }) => system.horizontal);
  // Unusable metadata is passed on, so that the writer can say what is wrong with it.
  if (usable.length === 0) return spellings[0]?.crs;
  // A vague system can agree with two that differ, so every pair is compared, apart from mere renamings.
  const compared = new Map<string, Spelling>();
  for (const spelling of usable) {
    const meaning = JSON.stringify(spelling.system, (key, value) =>
      key === 'name' && spelling.system.horizontal?.kind !== 'local' ? undefined : value,
    );
    if (compared.has(meaning)) continue;
    const other = [...compared.values()].find(({ system }) => !sameSystem(system, spelling.system));
    if (other) {
      throw new GridmillError(
        `${label(other)} and ${label(spelling)} are in different coordinate systems; reproject one, or override both with --crs if a label is wrong.`,
      );
    }
    compared.set(meaning, spelling);
  }
  const silent = spellings.filter(({ system }) => !system.horizontal);
  if (silent.length > 0) {
    const others = silent.reduce((sum, spelling) => sum + spelling.files, -1);
    const [path] = silent.map((spelling) => spelling.path).sort();
    const subject = others ? `${path} and ${others} more state` : `${path} states`;
    warn(`${subject} no coordinate system; that of the other inputs, ${nameOf(usable[0].system)}, is assumed.`);
  }
  return usable[0].crs;
}
