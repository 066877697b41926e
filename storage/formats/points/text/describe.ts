import { gzipSync } from 'node:zlib';
import { GridmillError } from '../../../errors.js';
import { File } from '../../../file.js';
import { KIB, MIB } from '../../../memory-budget.js';
import type { PointFile, ReadOptions } from '../point-file.js';
import { isPosition, parseColumnsOption } from './columns.js';
import { type Dialect, sniffDialect } from './dialect.js';
import { detectUtf16 } from './encoding.js';
import { isSeekable, openSource, type Packing } from './source.js';
import { findTable, type Line, sampleLines } from './table.js';

const FIRST_LOOK = 16 * KIB;
const LONGEST_HEAD = MIB;
const ENOUGH_ROWS = 50;
const STRAY_BYTES = 2;

const OTHER_FORMATS: [RegExp, string][] = [
  [/^LASF/, 'a LAS or LAZ file, which cannot be read gzipped or as text; unpack it and name the file'],
  [/^(?:PK\W\W|BZh\d|.7zXZ|7z\xbc|\(\xb5\/\xfd)/, 'an archive or a workbook; unpack it, or save it as CSV'],
  [
    /^(?:II[*+]\0|MM\0[*+]|\W*(?:ncols\s+\d|north:\s*[-\d]|DSAA\s))/i,
    'a raster, not a list of points; export it as XYZ',
  ],
  [/^(?:ply\s+format|\W*(?:<[?!a-z]|\{\s*"))/i, 'a mesh, XML or JSON, not a list of points; export it as CSV or LAS'],
];

export interface TextOptions extends ReadOptions {
  /** Accept rows with only x and y, and give them a z of 0. */
  optionalZ?: boolean;
}

export interface TextFile extends PointFile, Packing {
  format: 'text';
  label: string;
  /** The size on disk. */
  bytes: number;
  /** The offset of the first row in the unpacked text. */
  start: number;
  /** Absent if there are no rows. */
  dialect?: Dialect;
  /** The header names longitude and latitude, and the first rows fit them. */
  geographic?: true;
}

async function readHead(packing: Packing, length: number): Promise<Buffer> {
  const source = openSource(packing);
  try {
    const head = Buffer.allocUnsafe(length);
    return head.subarray(0, await source.read(head));
  } finally {
    source.close();
  }
}

function refuseForeign(head: Buffer, label: string): void {
  const text = head.toString('latin1', 0, 512);
  const known = OTHER_FORMATS.find(([pattern]) => pattern.test(text));
  if (known) throw new GridmillError(`${label} is ${known[1]}.`);
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these bytes are what tells binary data from text.
  if (text.split(/[\0-\x08\x0e-\x19]/).length - 1 > STRAY_BYTES) {
    throw new GridmillError(`${label} is neither LAS, LAZ nor text; convert it to one of those.`);
  }
}

interface Opened {
  packing: Packing;
  bytes: number;
  head: Buffer;
}

async function open(path: string, label: string): Promise<Opened> {
  const file = new File(path);
  let head: Buffer = Buffer.allocUnsafe(FIRST_LOOK);
  let bytes: number;
  try {
    bytes = file.size;
    head = head.subarray(0, file.read(head, 0));
  } finally {
    file.close();
  }
  const packing: Packing = { path, label, gzip: head[0] === 0x1f && head[1] === 0x8b };
  if (packing.gzip) head = await readHead(packing, FIRST_LOOK);
  const utf16 = detectUtf16(head);
  if (utf16) {
    packing.utf16 = utf16;
    head = await readHead(packing, FIRST_LOOK);
  }
  refuseForeign(head, label);
  return { packing, bytes, head };
}

function countRows(lines: Line[]): number {
  return lines.filter((line) => !line.comment).length;
}

/** Looks at the head of a text file. `label` names it in messages. */
export async function describeText(path: string, options: TextOptions, label = path): Promise<TextFile> {
  const flat = options.optionalZ === true;
  const value = options.value?.toLowerCase() === 'z' ? undefined : options.value;
  const least = flat ? 2 : 3;
  const columns = options.columns === undefined ? undefined : parseColumnsOption(options.columns, value ? 2 : least);
  let { packing, bytes, head } = await open(path, label);
  let complete = head.length < FIRST_LOOK;
  let lines = sampleLines(head, complete, label);
  if (!complete && countRows(lines) < ENOUGH_ROWS) {
    head = await readHead(packing, LONGEST_HEAD);
    complete = head.length < LONGEST_HEAD;
    lines = sampleLines(head, complete, label);
  }
  if (complete && lines.length === 0) throw new GridmillError(`${label} is empty; give a file that holds points.`);

  const table = findTable(lines, { label, least, wanted: columns?.filter((name) => !isPosition(name)) ?? [] });
  const file: TextFile = { ...packing, format: 'text', points: 0, slices: 1, warnings: [], bytes, start: table.start };
  if (table.rows.length === 0) {
    if (complete) return file;
    throw new GridmillError(`${label} has no row of numbers in its first megabyte; remove what precedes the rows.`);
  }
  const { dialect, geographic, warnings } = sniffDialect(table, { label, columns, value, flat });
  const storedBytes = packing.utf16 ? bytes / 2 : bytes;
  const textBytes = complete ? head.length : packing.gzip ? (bytes * head.length) / gzipSync(head).length : storedBytes;
  const points = Math.max(1, Math.round((textBytes - table.start) / table.rowBytes));
  const slices = isSeekable(packing) ? Math.ceil(points / Math.max(1, options.slicePoints)) || 1 : 1;
  return { ...file, points, slices, warnings, dialect, ...(geographic && { geographic }) };
}
