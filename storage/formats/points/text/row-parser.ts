import type { MemoryBudget } from '../../../memory-budget.js';
import { FIRST_RETURN, LAST_RETURN, type PointBatch, WITHHELD } from '../point-file.js';
import { ABSENT, isCode } from './columns.js';
import { longDecimal, shortDecimal } from './decimal.js';
import type { Dialect } from './dialect.js';
import { decodeText } from './encoding.js';
import {
  commentOf,
  isBlank,
  isCount,
  isNumber,
  LINE_TOO_LONG,
  LONGEST_LINE,
  parseNumber,
  quote,
  splitFields,
} from './fields.js';
import { CARRIAGE_RETURN, LINE_FEED } from './source.js';

const TAB = 9;
const SPACE = 32;
const QUOTE = 34;
const PLUS = 43;
const MINUS = 45;
const ZERO = 48;
const UPPER_A = 65;
const LOWER_E = 101;
const NO_BYTE = -1;
const ROOM_FOR_A_DIGIT = 1e14;

/** By byte; 0xef starts a byte-order mark. */
const MAY_START_COMMENT = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number('#/%!`\xef'.includes(String.fromCharCode(byte))),
);
/** What a spreadsheet calls a last row that is no point. */
const SUMMARIES = ['total', 'totals', 'grand total', 'subtotal', 'sum', 'summe', 'gesamt', 'mean', 'average'];
const SUMMARY_STARTS = new Set(SUMMARIES.map((word) => firstLetters(Buffer.from(word), 0)));
const ROLES = ['x', 'y', 'the value', 'the class', 'the return number', 'the count of returns', 'the withheld flag'];
const FIRST_CODE = 3;

/** Three bytes in lower case, as one number. */
function firstLetters(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | 0x202020;
}

/** Its message goes on from "Line 7 of file.xyz". */
export class BadRow extends Error {
  constructor(
    /** Where the row starts in the buffer. */
    readonly at: number,
    message: string,
  ) {
    super(message);
  }
}

/** Parses the whole lines in a buffer into a batch. */
export class RowParser {
  readonly batch: PointBatch;
  /** Where the text ends without a line end, if it does so in the buffer. */
  cutAt = -1;
  private readonly capacity: number;
  /** For each column up to the last one needed, 1 if it is needed. */
  private readonly needed: Uint8Array;
  /** The current row by column, after a zero that stands for absent columns. */
  private readonly row: Float64Array;

  constructor(
    private readonly dialect: Dialect,
    private readonly bytes: Buffer,
    capacity: number,
    budget: MemoryBudget,
  ) {
    const { columns } = dialect;
    this.capacity = capacity;
    this.batch = { count: 0, xyz: budget.allocate(Float64Array, 3 * capacity) };
    if (columns[3] !== ABSENT) this.batch.classes = budget.allocate(Uint8Array, capacity);
    if (columns[4] !== ABSENT) this.batch.flags = budget.allocate(Uint8Array, capacity);
    this.needed = budget.allocate(Uint8Array, Math.max(...columns) + 1);
    this.row = budget.allocate(Float64Array, this.needed.length + 1);
    for (const column of columns) if (column !== ABSENT) this.needed[column] = 1;
  }

  get full(): boolean {
    return this.batch.count === this.capacity;
  }

  /** Adds the lines that start from `start` up to `end`, until the batch is full. Returns where it stopped. */
  parse(start: number, end: number): number {
    const { bytes, row, batch, capacity } = this;
    const { xyz, classes, flags } = batch;
    const [x, y, z, code, nth, returns, withheld] = this.dialect.columns.map((column) => column + 1);
    let { count } = batch;
    let at = start;
    while (at < end && count < capacity) {
      if (bytes[at] === LINE_FEED || bytes[at] === CARRIAGE_RETURN) {
        at++;
        continue;
      }
      let lineEnd = this.readPlainRow(at);
      let found = true;
      if (lineEnd < 0 || !(isCode(row[code]) && isCode(row[nth]) && isCode(row[returns]) && isCode(row[withheld]))) {
        for (lineEnd = at; bytes[lineEnd] !== LINE_FEED && bytes[lineEnd] !== CARRIAGE_RETURN; ) lineEnd++;
        found = lineEnd - at > LONGEST_LINE || this.readAnyLine(at, lineEnd);
      }
      if (lineEnd - at > LONGEST_LINE) throw new BadRow(at, LINE_TOO_LONG);
      at = lineEnd + 1;
      if (!found) continue;
      xyz[3 * count] = row[x];
      xyz[3 * count + 1] = row[y];
      xyz[3 * count + 2] = row[z];
      if (classes) classes[count] = row[code];
      if (flags) {
        flags[count] =
          (row[nth] <= 1 ? FIRST_RETURN : 0) |
          (row[nth] >= row[returns] ? LAST_RETURN : 0) |
          (row[withheld] ? WITHHELD : 0);
      }
      count++;
    }
    batch.count = count;
    return at;
  }

  /** The short cut: reads a row without making strings and returns its end, or -1 on anything unusual. */
  private readPlainRow(start: number): number {
    const { bytes, needed, row, dialect } = this;
    const delimiter = dialect.delimiter.charCodeAt(0);
    const spaced = delimiter === SPACE;
    const padding = delimiter === TAB ? SPACE : TAB;
    const mark = dialect.decimal.charCodeAt(0);
    const otherMark = dialect.decimal.length > 1 ? dialect.decimal.charCodeAt(1) : NO_BYTE;
    let at = start;
    let byte = bytes[at];
    let column = 0;
    while (byte === SPACE || byte === padding) byte = bytes[++at];
    for (;;) {
      const quoted = byte === QUOTE;
      if (quoted) byte = bytes[++at];
      if (column < needed.length && needed[column] === 1) {
        const negative = byte === MINUS;
        if (negative || byte === PLUS) byte = bytes[++at];
        const digitsStart = at;
        let digits = 0;
        let tail = 0;
        let tailScale = 1;
        let power = 0;
        for (; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]) digits = digits * 10 + (byte - ZERO);
        let markAt = -1;
        if ((byte === mark || byte === otherMark) && (quoted || byte !== delimiter)) {
          markAt = at;
          for (byte = bytes[++at]; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]) {
            if (digits < ROOM_FOR_A_DIGIT) digits = digits * 10 + (byte - ZERO);
            else {
              tail = tail * 10 + (byte - ZERO);
              tailScale *= 10;
            }
          }
          power = markAt + 1 - at;
        }
        if (at - digitsStart === (markAt < 0 ? 0 : 1)) return -1;
        if ((byte | 32) === LOWER_E) {
          byte = bytes[++at];
          const sign = byte === MINUS ? -1 : 1;
          if (byte === MINUS || byte === PLUS) byte = bytes[++at];
          const exponentStart = at;
          let exponent = 0;
          for (; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]) exponent = (exponent * 10 + (byte - ZERO)) | 0;
          if (at === exponentStart || at - exponentStart > 4) return -1;
          power += sign * exponent;
        }
        let size = tailScale === 1 ? shortDecimal(digits, power) : longDecimal(digits, tail, tailScale, power);
        if (Number.isNaN(size)) {
          size = Number(bytes.toString('latin1', digitsStart, at).replace(',', '.'));
          if (size === Infinity) return -1;
        }
        row[column + 1] = negative ? -size : size;
      } else {
        if (column === 0 && MAY_START_COMMENT[byte] === 1) return -1;
        if (column === 0 && byte >= UPPER_A && SUMMARY_STARTS.has(firstLetters(bytes, at))) return -1;
        const stop = quoted ? QUOTE : delimiter;
        while (byte > CARRIAGE_RETURN && byte !== stop) byte = bytes[++at];
      }
      if (quoted) {
        if (byte !== QUOTE) return -1;
        byte = bytes[++at];
      }
      column++;
      const fieldEnd = at;
      while (byte === SPACE || byte === padding) byte = bytes[++at];
      if (byte === LINE_FEED || byte === CARRIAGE_RETURN) break;
      if (spaced ? at === fieldEnd : byte !== delimiter) return -1;
      if (!spaced) for (byte = bytes[++at]; byte === SPACE || byte === padding; ) byte = bytes[++at];
    }
    const { fewestFields, mostFields = column } = dialect;
    return column < fewestFields || column < needed.length || column > mostFields ? -1 : at;
  }

  /** Reads a row, or returns false for a line that is rightly no row. */
  private readAnyLine(start: number, end: number): boolean {
    const { dialect } = this;
    const { delimiter, fewestFields, mostFields } = dialect;
    const line = decodeText(this.bytes.subarray(start, end)).replace(/^\ufeff+/, '');
    if (isBlank(line) || commentOf(line) !== undefined || line.trim() === dialect.header) return false;
    if (dialect.counted && isCount(line) && end !== this.cutAt) return false;
    let fields = splitFields(line, delimiter === '\t' && !line.includes('\t') ? ' ' : delimiter);
    const remark = fields.findIndex((field, column) => column >= fewestFields && commentOf(field) !== undefined);
    if (remark >= 0) fields = fields.slice(0, remark);
    if (SUMMARIES.includes(fields[0].toLowerCase().replace(/:$/, ''))) {
      throw new BadRow(start, `sums up other rows (${quote(line)}) and is no point; remove it`);
    }
    if (fields.some((field) => field.startsWith('"')) && line.split('"').length % 2 === 0) {
      throw new BadRow(start, `ends inside quotes (${quote(line)}); remove the line break from that cell`);
    }
    const gained = mostFields !== undefined && fields.length > mostFields && isNumber(fields[mostFields]);
    if (gained || fields.length < fewestFields) {
      const enough = dialect.columns.every((column) => column < fields.length);
      throw new BadRow(
        start,
        `has ${fields.length} ${fields.length === 1 ? 'field' : 'fields'} where ${gained ? mostFields : fewestFields} ` +
          `are expected (${quote(line)}); correct or remove it${enough ? ', or allow uneven rows with --columns' : ''}`,
      );
    }
    dialect.columns.forEach((column, role) => {
      if (column === ABSENT) return;
      const field = (fields[column] ?? '').replace(/\s#.*/, '');
      const value = role >= FIRST_CODE && field === '' ? 0 : parseNumber(field, dialect);
      if (Number.isNaN(value) || (role >= FIRST_CODE && !isCode(value))) {
        const expected = role >= FIRST_CODE ? 'a whole number from 0 to 255' : 'a finite number';
        throw new BadRow(
          start,
          `has ${field === '' ? 'nothing' : quote(field)} in column ${column + 1}, where ${ROLES[role]} must be ` +
            `${expected}; correct or remove the line, or choose other columns with --columns`,
        );
      }
      this.row[column + 1] = value;
    });
    return true;
  }
}
