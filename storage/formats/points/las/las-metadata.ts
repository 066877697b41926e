/** The variable-length records before the points (VLRs) and after them (EVLRs). */
import { Parser } from 'binary-parser';
import type { File } from '../../../file.js';
import { MIB } from '../../../memory-budget.js';
import type { Crs, GeoKeys } from '../../crs/crs.js';
import type { LasHeader } from './las-header.js';

export const VLR_HEADER_BYTES = 54;
export const PROJECTION_USER = 'LASF_Projection';
export const GEO_KEY_RECORDS = { directory: 34735, doubles: 34736, ascii: 34737 };

const EVLR_HEADER_BYTES = 60;
const MOST_RECORDS = 65536;
const LARGEST_RECORD = MIB;

type Wanted = 'wkt' | 'liblasWkt' | 'laszip' | keyof GeoKeys;
type Payloads = Partial<Record<Wanted, Buffer>>;

const WANTED = new Map<string, Wanted>([
  [`${PROJECTION_USER} 2112`, 'wkt'],
  [`${PROJECTION_USER} ${GEO_KEY_RECORDS.directory}`, 'directory'],
  [`${PROJECTION_USER} ${GEO_KEY_RECORDS.doubles}`, 'doubles'],
  [`${PROJECTION_USER} ${GEO_KEY_RECORDS.ascii}`, 'ascii'],
  ['liblas 2112', 'liblasWkt'],
  ['laszip encoded 22204', 'laszip'],
]);

const recordName = (): Parser => new Parser().seek(2).buffer('user', { length: 16 }).uint16le('id');
const VLR = { name: 'VLR', bytes: VLR_HEADER_BYTES, fields: recordName().uint16le('length') };
const EVLR = { name: 'EVLR', bytes: EVLR_HEADER_BYTES, fields: recordName().uint64le('length') };

export interface LasMetadata {
  crs?: Crs;
  /** The record that says how the points are compressed. */
  laszip?: Buffer;
  /** Where the EVLRs or waveforms start, or else the file ends. */
  pointsEnd: number;
}

export function readMetadata(file: File, header: LasHeader, warnings: string[]): LasMetadata {
  const { fileSize, pointOffset, evlrOffset, waveformOffset } = header;
  const payloads: Payloads = {};

  /** Returns how many records were whole. */
  const walk = (kind: typeof VLR, count: number, start: number, end: number): number => {
    const head = Buffer.alloc(kind.bytes);
    let found = 0;
    for (let at = start; found < Math.min(count, MOST_RECORDS) && at + kind.bytes <= end; found++) {
      file.read(head, at);
      const { user, id, length: stated } = kind.fields.parse(head);
      const length = Number(stated);
      at += kind.bytes + length;
      if (at > end) break;
      const wanted = WANTED.get(`${untilNull(user).trim()} ${id}`);
      if (wanted && length > LARGEST_RECORD) {
        warnings.push(`${file.path} has a coordinate system record of more than 1 MB, which is ignored.`);
      } else if (wanted) {
        const payload = Buffer.alloc(length);
        file.read(payload, at - length);
        // A later record supersedes an earlier one, unless it is blank.
        if (payload.some((byte) => byte !== 0)) payloads[wanted] = payload;
      }
    }
    if (found < count) {
      warnings.push(`${file.path} lists ${count} ${kind.name}s but only ${found} can be read; check its CRS.`);
    }
    return found;
  };

  walk(VLR, header.vlrCount, header.headerSize, Math.min(pointOffset, fileSize));
  const hasEvlrs = walk(EVLR, header.evlrCount, evlrOffset, evlrOffset < pointOffset ? 0 : fileSize) > 0;
  const pointsEnd = Math.min(
    fileSize,
    hasEvlrs ? evlrOffset : fileSize,
    !header.compressed && waveformOffset >= pointOffset + header.points * header.recordLength
      ? waveformOffset
      : fileSize,
  );
  return { crs: chooseCrs(file.path, header, payloads, warnings), laszip: payloads.laszip, pointsEnd };
}

function untilNull(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  return bytes.toString('utf8', 0, end < 0 ? bytes.length : end);
}

function chooseCrs(path: string, header: LasHeader, payloads: Payloads, warnings: string[]): Crs | undefined {
  const geoKeys = geoKeysOf(payloads);
  const wkt = wktOf(payloads.wkt) ?? (geoKeys ? undefined : wktOf(payloads.liblasWkt));
  if (geoKeys && !(wkt && header.prefersWkt)) return { geoKeys };
  if (!wkt) return undefined;
  if (!header.prefersWkt && header.minorVersion === 4) {
    warnings.push(`${path} states its CRS as WKT but lacks the header's WKT flag; using the WKT.`);
  }
  return { wkt };
}

function wktOf(payload: Buffer | undefined): string | undefined {
  const text = payload ? untilNull(payload).trim() : '';
  // Some programs write a pair of quotes for "none".
  return /\w/.test(text) ? text : undefined;
}

function geoKeysOf({ directory, doubles, ascii }: Payloads): GeoKeys | undefined {
  if (!directory) return undefined;
  const shorts = Array.from({ length: directory.length >> 1 }, (_, i) => directory.readUInt16LE(2 * i));
  if (!shorts.slice(4, 4 + 4 * shorts[3]).some((value) => value !== 0)) return undefined;
  return {
    directory: shorts,
    doubles: doubles ? Array.from({ length: doubles.length >> 3 }, (_, i) => doubles.readDoubleLE(8 * i)) : [],
    ascii: ascii?.toString('latin1') ?? '',
  };
}
