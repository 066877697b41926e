/** Finds the table in the head of a file: its delimiter, its header and where its rows start. */
import { GridmillError } from '../../../errors.js';
import { decodeText } from './encoding.js';
import {
  commentOf,
  type Delimiter,
  isBlank,
  isCount,
  isNumber,
  LINE_TOO_LONG,
  LONGEST_LINE,
  quote,
  splitFields,
  standsForNumber,
} from './fields.js';
import { namesAxes, simplify } from './names.js';

const SAMPLE_LINES = 200;
const DELIMITERS: Delimiter[] = [';', '\t', '|', ',', ' '];

export interface Line {
  /** Without the mark, for a comment. */
  text: string;
  comment: boolean;
  number: number;
  start: number;
}

export interface Table {
  delimiter: Delimiter;
  header?: Line;
  /** One for each column, or none. */
  names: string[];
  /** A sample of rows of the usual shape; none if the file has no rows. */
  rows: string[][];
  /** Where the first row starts, and the bytes that a row takes. */
  start: number;
  rowBytes: number;
  /** Whether a count of points precedes the rows. */
  counted: boolean;
}

export interface TableRequest {
  label: string;
  /** Numbers that a row must hold. */
  least: number;
  /** Column names that the user asked for. */
  wanted: string[];
}

/** The first lines that are not blank. A line that `head` cuts off is left out. */
export function sampleLines(head: Buffer, complete: boolean, label: string): Line[] {
  const bytes = head.toString('latin1');
  const ends = /\r\n?|\n|$/g;
  const lines: Line[] = [];
  for (let start = 0, number = 1, rows = 0; start < bytes.length && rows < SAMPLE_LINES; number++) {
    ends.lastIndex = start;
    const { index: end, 0: ending } = ends.exec(bytes) as RegExpExecArray;
    if (end - start > LONGEST_LINE) throw new GridmillError(`Line ${number} of ${label} ${LINE_TOO_LONG}.`);
    if (!ending && !complete) break;
    const raw = bytes.slice(start, end);
    const text = (/[\x80-\xff]/.test(raw) ? decodeText(head.subarray(start, end)) : raw).replace(/^\ufeff+/, '');
    if (!isBlank(text)) {
      const comment = commentOf(text);
      if (comment === undefined) rows++;
      // Of a long run of comments, only the last few can be the header.
      else if (lines.length > 2 * SAMPLE_LINES && lines[lines.length - 1].comment) lines.pop();
      lines.push({ text: comment ?? text, comment: comment !== undefined, number, start });
    }
    start = end + ending.length;
  }
  return lines;
}

interface Row {
  line: Line;
  fields: string[];
  /** Which fields are numbers. */
  numeric: number[];
}

interface Reading {
  delimiter: Delimiter;
  all: Row[];
  /** The rows with enough numbers and the commonest number of fields. */
  usual: Row[];
  words: number;
}

function readWith(delimiter: Delimiter, lines: Line[], least: number): Reading {
  const byWidth = new Map<number, Row[]>();
  let usual: Row[] = [];
  const all = lines.map((line): Row => {
    const fields = splitFields(line.text, delimiter);
    const numeric: number[] = [];
    for (let i = 0; i < fields.length; i++) if (isNumber(fields[i])) numeric.push(i);
    return { line, fields, numeric };
  });
  for (const row of all) {
    if (row.numeric.length < least) continue;
    const alike = byWidth.get(row.fields.length) ?? [];
    byWidth.set(row.fields.length, alike);
    if (alike.push(row) > usual.length) usual = alike;
  }
  const words = usual.reduce((sum, row) => sum + row.fields.filter(Boolean).length - row.numeric.length, 0);
  return { delimiter, all, usual, words };
}

function bestReading(lines: Line[], least: number): Reading {
  return DELIMITERS.filter((delimiter) => delimiter === ' ' || lines.some((line) => line.text.includes(delimiter)))
    .map((delimiter) => readWith(delimiter, lines, least))
    .sort((a, b) => b.usual.length - a.usual.length || a.words - b.words)[0];
}

/** The ways to split a header, the likeliest first. It need not use the delimiter of the rows. */
function splitHeader(text: string, delimiter: Delimiter): string[][] {
  const others = DELIMITERS.filter((other) => other !== delimiter && text.includes(other));
  const line = text.replace(/^\s*(?:columns|fields|format)\s*:/i, '');
  const splits = [delimiter, ...others].map((each) =>
    splitFields(each === ' ' ? line.replace(/ (?=[([])/g, '') : line, each),
  );
  return [...splits, line.trim().split(/\s{2,}/)];
}

function isHeader(names: string[], wanted: string[]): boolean {
  if (namesAxes(names)) return true;
  return wanted.length > 0 && wanted.every((name) => names.some((other) => simplify(other) === simplify(name)));
}

/** A row with a bad value must be reported, not passed over as a title. */
function resemblesRow({ fields }: Row, width: number): boolean {
  const filled = fields.filter(Boolean);
  const values = filled.filter(standsForNumber).length;
  if (filled.length === 1) return values === 1;
  if (values > filled.length / 2) return true;
  const measures = filled.filter((field) => /^\W?\d/.test(field)).length;
  return measures === filled.length || (fields.length === width && values > 0 && measures >= 2);
}

function findHeader(above: Line[], { delimiter, usual }: Reading, wanted: string[]): [Line, string[]] | undefined {
  const width = usual[0].fields.length;
  const filled = usual[0].fields.findLastIndex(Boolean) + 1;
  const fits = (names: string[]): boolean => names.length >= filled && names.findLastIndex(Boolean) < width;
  let misfit: [Line, string[]] | undefined;
  for (const line of above.toReversed()) {
    const splits = splitHeader(line.text, delimiter).filter((names) => isHeader(names, wanted));
    const names = splits.find(fits);
    if (names) return misfit ?? [line, names];
    if (splits.length > 0 && !line.comment && !misfit && namesLead(splits[0], delimiter)) misfit = [line, splits[0]];
  }
  if (misfit) return misfit;
  const last = above.findLast((line) => !line.comment && !isCount(line.text));
  const names = last ? splitHeader(last.text, delimiter)[0] : [];
  return last && fits(names) && !names.some(isNumber) ? [last, names] : undefined;
}

/** Tells a header with too few or too many names from a sentence that mentions x and y. */
function namesLead(names: string[], delimiter: Delimiter): boolean {
  return delimiter !== ' ' || namesAxes(names.slice(0, 4));
}

function emptyTable(lines: Line[], { label, least, wanted }: TableRequest): Table {
  const plain = lines.filter((line) => !line.comment && !/^\s*0\s*$/.test(line.text));
  const header = plain.findLast((line) => splitHeader(line.text, ',').some((names) => isHeader(names, wanted)));
  const below = header ? plain.slice(plain.indexOf(header) + 1) : plain;
  const stray = header ? below.find((line, i) => i > 0 || /\d|nan/i.test(line.text)) : below[0];
  if (stray) {
    const { number, text } = below.find((line) => /^\W*\d/.test(line.text) && !isCount(line.text)) ?? stray;
    throw new GridmillError(
      `${label} has no rows of ${least} numbers (line ${number} is ${quote(text)}); ` +
        `give a LAS or LAZ file, or text with ${least > 2 ? 'x, y and z' : 'x and y'} on each line.`,
    );
  }
  return { delimiter: ' ', names: [], rows: [], start: 0, rowBytes: 1, counted: false };
}

export function findTable(lines: Line[], request: TableRequest): Table {
  const { least, wanted } = request;
  const reading = bestReading(
    lines.filter((line) => !line.comment),
    least,
  );
  const { delimiter, all, usual } = reading;
  if (usual.length === 0) return emptyTable(lines, request);

  const model = usual[usual.length >> 1];
  const leading = model.numeric.slice(0, least);
  const sound = all.find((row) => leading.every((column) => row.numeric.includes(column))) as Row;
  const [header, names = []] = findHeader(lines.slice(0, lines.indexOf(sound.line)), reading, wanted) ?? [];
  const certain = header !== undefined && isHeader(names, wanted);
  const between = all.slice(0, all.indexOf(sound)).filter((row) => !certain || row.line.start > header.start);
  const first =
    between.find(
      (row) =>
        !isCount(row.line.text) && (resemblesRow(row, model.fields.length) || (certain && row.numeric.length > 0)),
    ) ?? sound;
  const rows = usual.filter((row) => row.line.start >= first.line.start).map((row) => row.fields);
  const { start } = first.line;
  const steps = all.length - 1 - all.indexOf(first);
  const rowBytes = steps > 0 ? (all[all.length - 1].line.start - start) / steps : first.line.text.length + 1;
  const counted = between.some((row) => row.line.start < start && isCount(row.line.text));
  return { delimiter, header, names, rows, start, rowBytes, counted };
}
