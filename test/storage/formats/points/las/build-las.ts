/** LAS files laid out from the specification, and a reader that collects what gridmill makes of them. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeLas, readLas } from '../../../../../storage/formats/points/las/index.js';
import { MemoryBudget, MIB } from '../../../../../storage/memory-budget.js';
import { temporaryFolders } from '../../../../support/environment.js';

const RECORD_BYTES = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];

export function record(format, extra, { x = 0, y = 0, z = 0, intensity = 0, kind = 2, withheld = 0, echo = [1, 1] }) {
  const bytes = Buffer.alloc(RECORD_BYTES[format] + extra, 0x55);
  for (const [axis, value] of [x, y, z].entries()) bytes.writeInt32LE(value, 4 * axis);
  bytes.writeUInt16LE(intensity, 12);
  // The neighbouring flags are set, so that a wrong mask shows.
  if (format < 6) bytes.set([echo[0] | (echo[1] << 3) | 0xc0, kind | 0x60 | (withheld << 7)], 14);
  else bytes.set([echo[0] | (echo[1] << 4), 0xcb | (withheld << 2), kind], 14);
  return bytes;
}

function variableRecord([user, id, payload], extended) {
  const head = Buffer.alloc(extended ? 60 : 54);
  head.write(user, 2);
  head.writeUInt16LE(id, 18);
  head.writeUIntLE(payload.length, 20, extended ? 6 : 2);
  return Buffer.concat([head, payload]);
}

/** `body` replaces the records, given the offset at which it will lie. */
export function buildLas(options) {
  const { format = 0, minor = format < 6 ? 2 : 4, extra = 0, points = [], vlrs = [], evlrs = [], body } = options;
  const { scale = [0.01, 0.01, 0.01], offset = [0, 0, 0], wktFlag = false, count = points.length } = options;
  const headerSize = [227, 227, 227, 235, 375][minor];
  const head = Buffer.concat([Buffer.alloc(headerSize), ...vlrs.map((vlr) => variableRecord(vlr, false))]);
  const records = body?.(head.length) ?? Buffer.concat(points.map((point) => record(format, extra, point)));
  head.write('LASF');
  head[6] = wktFlag ? 16 : 0;
  head.set([1, minor], 24);
  head.writeUInt16LE(headerSize, 94);
  head.writeUInt32LE(head.length, 96);
  head.writeUInt32LE(vlrs.length, 100);
  head[104] = format | (body ? 128 : 0);
  head.writeUInt16LE(RECORD_BYTES[format] + extra, 105);
  for (const [i, value] of [...scale, ...offset].entries()) head.writeDoubleLE(value, 131 + 8 * i);
  if (minor < 4) head.writeUInt32LE(count, 107);
  else {
    head.writeUIntLE(head.length + records.length, 235, 6);
    head.writeUInt32LE(evlrs.length, 243);
    head.writeUIntLE(count, 247, 6);
  }
  return Buffer.concat([head, records, ...evlrs.map((evlr) => variableRecord(evlr, true))]);
}

/** Call at the top of a test file. Returns a function that stores bytes under one name. */
export function lasSaver() {
  const path = join(temporaryFolders()(), 'cloud.las');
  return (bytes) => {
    writeFileSync(path, bytes);
    return path;
  };
}

export async function readAll(path, options = {}) {
  const readOptions = { slicePoints: 1e6, ...options };
  const file = JSON.parse(JSON.stringify(describeLas(path, readOptions)));
  const budget = new MemoryBudget(MIB);
  const cloud = { file, x: [], y: [], z: [], classes: [], flags: [] };
  for (let slice = 0; slice < file.slices; slice++) {
    await budget.scope(async () => {
      for await (const { count, xyz, classes, flags } of readLas(file, slice, readOptions, budget)) {
        for (let i = 0; i < count; i++) {
          cloud.x.push(xyz[3 * i]);
          cloud.y.push(xyz[3 * i + 1]);
          cloud.z.push(xyz[3 * i + 2]);
          cloud.classes.push(classes[i]);
          cloud.flags.push(flags[i]);
        }
      }
    });
  }
  return cloud;
}
