/** The `crs` member of GeoJSON's 2008 specification, which GIS programs still write and read. */
import { GridmillError } from '../../errors.js';
import { type Crs, describeCrs, parseCrsOption, toPrj } from '../crs/index.js';

import type { Properties } from './feature.js';

const LONGITUDE_LATITUDE: Record<string, number> = { 84: 4326, 83: 4269, 27: 4267 };

function asOption(name: string): string {
  if (/^\s*\w+\s*\[/.test(name)) return name;
  const geographic = /CRS:?(84|83|27)h?$/i.exec(name);
  if (geographic) return `EPSG:${LONGITUDE_LATITUDE[geographic[1]]}`;
  const codes = [...name.matchAll(/(?:EPSG|ESRI)(?:[:/][\d.]{0,12})?[:/](\d+(?:\+\d+)?)(?=$|[,&])/gi)];
  return `EPSG:${codes.map((match) => match[1]).join('+')}`;
}

export function readCrsMember(path: string, member: unknown): Crs | undefined {
  if (member === null || member === undefined) return undefined;
  const { name, code, href, urn } = (member as { properties?: Properties }).properties ?? {};
  const stated = [name, urn, href, typeof code === 'object' ? undefined : code && `EPSG:${code}`, member].find(
    (text) => typeof text === 'string',
  );
  try {
    return parseCrsOption(asOption(stated ?? ''));
  } catch (error) {
    if (!(error instanceof GridmillError)) throw error;
    throw new GridmillError(
      `${path} names an unknown coordinate system, ${JSON.stringify(stated ?? member).slice(0, 80)}; set it with ogr2ogr -a_srs, or remove its crs member.`,
    );
  }
}

/** By its EPSG codes, or else as WKT, which GDAL reads too. */
export function crsMember(crs: Crs | undefined): object | undefined {
  const description = describeCrs(crs);
  if (!description) return undefined;
  const { epsg, verticalEpsg } = description;
  let name = epsg ? `urn:ogc:def:crs:EPSG::${epsg}` : toPrj(crs);
  if (epsg === 4326) name = 'urn:ogc:def:crs:OGC:1.3:CRS84';
  if (epsg && verticalEpsg) name = `urn:ogc:def:crs,crs:EPSG::${epsg},crs:EPSG::${verticalEpsg}`;
  return { type: 'name', properties: { name } };
}
