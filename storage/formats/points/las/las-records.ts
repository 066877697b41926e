/** The parts of an uncompressed LAS file of point format 0. Record i lies at `header.length + i * LAS_RECORD_BYTES`. */
import type { GeoKeys } from '../../crs/crs.js';
import type { PointBatch } from '../point-file.js';
import { EXTENDED_HEADER_BYTES, LEGACY_HEADER_BYTES, RECORD_BYTES, SIGNATURE } from './las-header.js';
import { GEO_KEY_RECORDS, PROJECTION_USER, VLR_HEADER_BYTES } from './las-metadata.js';

export const LAS_RECORD_BYTES = RECORD_BYTES[0];

const ONLY_RETURN = 0b001_001;

export interface LasScaling {
  scale: number[];
  offset: number[];
}

export interface LasContents extends LasScaling {
  points: number;
  bounds: { min: number[]; max: number[] };
  geoKeys?: GeoKeys;
}

/** All that precedes the records: LAS 1.2, or 1.4 when the count needs 64 bits. */
export function encodeLasHeader({ points, scale, offset, bounds, geoKeys }: LasContents): Uint8Array {
  const extended = points >= 2 ** 32;
  const vlrs = geoKeys ? geoKeyRecords(geoKeys) : [];
  const headerSize = extended ? EXTENDED_HEADER_BYTES : LEGACY_HEADER_BYTES;
  const header = Buffer.concat([Buffer.alloc(headerSize), ...vlrs]);
  header.write(SIGNATURE);
  header.set([1, extended ? 4 : 2], 24);
  header.write('OTHER', 26);
  header.write('gridmill', 58);
  header.writeUInt16LE(headerSize, 94);
  header.writeUInt32LE(header.length, 96);
  header.writeUInt32LE(vlrs.length, 100);
  header.writeUInt16LE(LAS_RECORD_BYTES, 105);
  // The count of all points is followed by that of first returns.
  if (extended) for (const at of [247, 255]) header.writeBigUInt64LE(BigInt(points), at);
  else for (const at of [107, 111]) header.writeUInt32LE(points, at);
  for (let axis = 0; axis < 3; axis++) {
    header.writeDoubleLE(scale[axis], 131 + 8 * axis);
    header.writeDoubleLE(offset[axis], 155 + 8 * axis);
    header.writeDoubleLE(bounds.max[axis], 179 + 16 * axis);
    header.writeDoubleLE(bounds.min[axis], 187 + 16 * axis);
  }
  return header;
}

/** Writes a batch as single returns and gives back the filled part of `target`. Classes are 0 to 31. */
export function encodeLasRecords(batch: PointBatch, { scale, offset }: LasScaling, target: Uint8Array): Uint8Array {
  const { count, xyz, classes } = batch;
  const view = new DataView(target.buffer, target.byteOffset, target.length);
  for (let i = 0, at = 0; i < count; i++, at += LAS_RECORD_BYTES) {
    for (let axis = 0; axis < 3; axis++) {
      const integer = Math.floor((xyz[3 * i + axis] - offset[axis]) / scale[axis] + 0.5);
      if ((integer | 0) !== integer) throw new RangeError(`${xyz[3 * i + axis]} does not fit the scale and offset.`);
      view.setInt32(at + 4 * axis, integer, true);
    }
    view.setUint32(at + 12, (ONLY_RETURN << 16) | ((classes ? classes[i] : 0) << 24), true);
    view.setUint32(at + 16, 0);
  }
  return target.subarray(0, count * LAS_RECORD_BYTES);
}

function geoKeyRecords({ directory, doubles, ascii }: GeoKeys): Buffer[] {
  const payloads: [number, Buffer][] = [
    [GEO_KEY_RECORDS.directory, Buffer.from(Uint16Array.from(directory).buffer)],
    [GEO_KEY_RECORDS.doubles, Buffer.from(Float64Array.from(doubles).buffer)],
    [GEO_KEY_RECORDS.ascii, Buffer.from(ascii, 'latin1')],
  ];
  return payloads
    .filter(([, payload]) => payload.length > 0)
    .map(([id, payload]) => {
      const head = Buffer.alloc(VLR_HEADER_BYTES);
      head.write(PROJECTION_USER, 2);
      head.writeUInt16LE(id, 18);
      head.writeUInt16LE(payload.length, 20);
      return Buffer.concat([head, payload]);
    });
}
