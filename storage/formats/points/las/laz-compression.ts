import { Parser } from 'binary-parser';
import { GridmillError } from '../../../errors.js';
import { damaged, FIRST_EXTENDED_FORMAT, RECORD_BYTES, type RecordLayout } from './las-header.js';

/** Formats 6 to 10 compress each field into a layer of its own. These come first, and all formats have them. */
export const CORE_LAYERS = 9;

/** laz-perf keeps about 5 KB of tables for each. */
const MOST_EXTRA_BYTES = 1024;
const UNCHUNKED = 1;
const VARIABLE_CHUNKS = 2 ** 32 - 1;
const LEGACY_WAVEFORM_FORMATS = [4, 5];
const CONVERT = 'convert it to LAS first, for example with "laszip -i in.laz -o out.las"';

/** The item types that make up a record, and the layers that they take, by point format. */
const ITEMS = [
  [6],
  [6, 7],
  [6, 8],
  [6, 7, 8],
  [6, 7, 9],
  [6, 7, 8, 9],
  [10],
  [10, 11],
  [10, 12],
  [10, 13],
  [10, 12, 13],
];
const FURTHER_LAYERS: Record<number, number> = { 6: 0, 7: 1, 8: 2, 9: 1, 10: 3 };
const EXTRA_BYTES_ITEMS = [0, 14];

interface Item {
  type: number;
  size: number;
  version: number;
}

const FIXED_BYTES = 34;
const ITEM_BYTES = 6;
const laszipFields = new Parser()
  .uint16le('compressor')
  .uint16le('coder')
  .seek(8)
  .uint32le('chunkPoints')
  .seek(16)
  .uint16le('itemCount')
  .array('items', { length: 'itemCount', type: new Parser().uint16le('type').uint16le('size').uint16le('version') });

export interface Compression {
  chunked: boolean;
  /** Absent where each chunk has a count of its own. */
  chunkPoints?: number;
  /** Layers in a chunk; 0 where all fields share one stream. */
  layers: number;
}

/** Reads the "laszip encoded" record, and refuses what laz-perf cannot decode. */
export function readCompression(path: string, layout: RecordLayout, record: Buffer | undefined): Compression {
  const { pointFormat, recordLength } = layout;
  if (!record) throw damaged(path, 'it is marked as compressed but has no LASzip record');
  if (record.length < FIXED_BYTES || record.length < FIXED_BYTES + ITEM_BYTES * record.readUInt16LE(FIXED_BYTES - 2)) {
    throw damaged(path, 'its LASzip record is cut short');
  }
  const { compressor, coder, chunkPoints, ...rest } = laszipFields.parse(record);
  const items: Item[] = rest.items;
  const refuse = (kind: string): GridmillError =>
    new GridmillError(`${path} ${kind}, which gridmill cannot decode; ${CONVERT}.`);
  const layered = pointFormat >= FIRST_EXTENDED_FORMAT;
  const extraBytes = recordLength - RECORD_BYTES[pointFormat];

  if (LEGACY_WAVEFORM_FORMATS.includes(pointFormat)) throw refuse(`is LAZ of waveform point format ${pointFormat}`);
  const types = items.map((item) => item.type).filter((type) => !EXTRA_BYTES_ITEMS.includes(type));
  if (`${types}` !== `${ITEMS[pointFormat]}` || items.reduce((sum, item) => sum + item.size, 0) !== recordLength) {
    throw damaged(path, `its LASzip record does not match point format ${pointFormat} with ${recordLength} bytes`);
  }
  if (!layered && items.some((item) => item.version === 1)) throw refuse('uses the pre-2011 LASzip 1 compressor');
  const known = layered
    ? compressor === 3 && [2, 3, 4].includes(items[0].version)
    : [1, 2, 3].includes(compressor) && items.every((item) => item.version === 2);
  if (!known || coder !== 0) {
    throw refuse(`uses an unknown kind of LAZ (compressor ${compressor}, coder ${coder}, version ${items[0].version})`);
  }
  if (extraBytes > MOST_EXTRA_BYTES) throw refuse(`is LAZ with more than ${MOST_EXTRA_BYTES} extra bytes a point`);
  const chunked = compressor !== UNCHUNKED;
  return {
    chunked,
    ...(chunked && chunkPoints !== VARIABLE_CHUNKS && chunkPoints !== 0 && { chunkPoints }),
    layers: layered ? CORE_LAYERS + FURTHER_LAYERS[pointFormat] + extraBytes : 0,
  };
}
