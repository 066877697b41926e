import { Parser } from 'binary-parser';
import { GridmillError } from '../../../errors.js';
import type { File } from '../../../file.js';

export const SIGNATURE = 'LASF';
export const LEGACY_HEADER_BYTES = 227;
export const EXTENDED_HEADER_BYTES = 375;
/** The length of a record without extra bytes, by point format. */
export const RECORD_BYTES = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
export const FIRST_EXTENDED_FORMAT = 6;

const WKT_FLAG = 16;
const COMPRESSED_FLAGS = 0xc0;

export interface RecordLayout {
  pointFormat: number;
  recordLength: number;
}

export interface LasHeader extends RecordLayout {
  pointOffset: number;
  fileSize: number;
  minorVersion: number;
  headerSize: number;
  compressed: boolean;
  prefersWkt: boolean;
  points: number;
  scale: number[];
  offset: number[];
  bounds: { min: number[]; max: number[] };
  vlrCount: number;
  evlrCount: number;
  evlrOffset: number;
  waveformOffset: number;
}

const legacyFields = new Parser()
  .seek(6)
  .uint16le('globalEncoding')
  .seek(16)
  .uint8('majorVersion')
  .uint8('minorVersion')
  .seek(68)
  .uint16le('headerSize')
  .uint32le('pointOffset')
  .uint32le('vlrCount')
  .uint8('formatByte')
  .uint16le('recordLength')
  .uint32le('points')
  .seek(20)
  .array('scale', { type: 'doublele', length: 3 })
  .array('offset', { type: 'doublele', length: 3 })
  .array('limits', { type: 'doublele', length: 6 });

const extendedFields = new Parser()
  .seek(LEGACY_HEADER_BYTES)
  .uint64le('waveformOffset')
  .uint64le('evlrOffset')
  .uint32le('evlrCount')
  .uint64le('points');

export function damaged(path: string, cause: string): GridmillError {
  return new GridmillError(`${path} is damaged: ${cause}; copy or export it again.`);
}

export function truncated(path: string, expected: number, found: number | string): GridmillError {
  return new GridmillError(
    `${path} is cut short: its header promises ${expected} points but it holds ${found}; copy or download it again.`,
  );
}

export function readHeader(file: File, warnings: string[]): LasHeader {
  const { path, size: fileSize } = file;
  const bytes = Buffer.alloc(EXTENDED_HEADER_BYTES);
  if (file.read(bytes, 0) === 0) throw new GridmillError(`${path} is empty; copy or export it again.`);
  if (bytes.toString('latin1', 0, SIGNATURE.length) !== SIGNATURE) {
    throw new GridmillError(`${path} is not a LAS or LAZ file: it does not start with "LASF"; check its format.`);
  }
  const fields = legacyFields.parse(bytes);
  const { majorVersion, minorVersion, headerSize, pointOffset, recordLength, scale, offset, limits } = fields;
  if (fileSize < Math.max(LEGACY_HEADER_BYTES, headerSize)) throw damaged(path, 'it is cut short inside its header');
  if (majorVersion !== 1 || minorVersion > 4) {
    throw new GridmillError(
      `${path} is LAS ${majorVersion}.${minorVersion}, and only 1.0 to 1.4 can be read; export it as LAS 1.4.`,
    );
  }
  if (headerSize < LEGACY_HEADER_BYTES) throw damaged(path, `its header claims to be only ${headerSize} bytes long`);
  if (pointOffset < headerSize) throw damaged(path, 'its points start inside its header');
  const pointFormat = fields.formatByte & ~COMPRESSED_FLAGS;
  if (pointFormat >= RECORD_BYTES.length) throw damaged(path, `its point format ${pointFormat} is not one of 0 to 10`);
  if (recordLength < RECORD_BYTES[pointFormat]) {
    throw damaged(path, `its records of ${recordLength} bytes are too short for point format ${pointFormat}`);
  }
  for (const [axis, name] of ['x', 'y', 'z'].entries()) {
    if (scale[axis] === 0 || !Number.isFinite(2 ** 32 * Math.abs(scale[axis]) + Math.abs(offset[axis]))) {
      throw damaged(path, `its ${name} scale ${scale[axis]} and offset ${offset[axis]} give no usable coordinates`);
    }
  }

  bytes.fill(0, Math.min(headerSize, bytes.length));
  const extended = extendedFields.parse(bytes);
  const longCount = minorVersion === 4 ? Number(extended.points) : 0;
  if (longCount > 0 && fields.points > 0 && longCount !== fields.points && longCount < 2 ** 32) {
    warnings.push(
      `${path} states both ${longCount} and ${fields.points} points; using ${longCount}, the 64-bit count.`,
    );
  }
  return {
    fileSize,
    minorVersion,
    headerSize,
    pointOffset,
    pointFormat,
    recordLength,
    compressed: (fields.formatByte & COMPRESSED_FLAGS) !== 0,
    prefersWkt: (fields.globalEncoding & WKT_FLAG) !== 0,
    points: longCount || fields.points,
    scale,
    offset,
    bounds: { min: [limits[1], limits[3], limits[5]], max: [limits[0], limits[2], limits[4]] },
    vlrCount: fields.vlrCount,
    evlrCount: minorVersion === 4 ? extended.evlrCount : 0,
    evlrOffset: Number(extended.evlrOffset),
    waveformOffset: minorVersion >= 3 ? Number(extended.waveformOffset) : 0,
  };
}
