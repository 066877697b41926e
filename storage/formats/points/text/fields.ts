/** What a line, a field and a number are. The byte parser takes a short cut for plain rows and agrees with this. */
import { KIB } from '../../../memory-budget.js';

export const LONGEST_LINE = 64 * KIB;
export const LINE_TOO_LONG = `is longer than ${LONGEST_LINE} bytes; put each point on a line of its own`;

/** A space stands for any run of spaces and tabs. */
export type Delimiter = ' ' | '\t' | ',' | ';' | '|';

export interface NumberStyle {
  /** The decimal marks accepted. */
  decimal: '.' | ',' | '.,';
  /** Whether the other mark may group thousands. */
  grouped: boolean;
}

// A spreadsheet quotes a comment that holds a comma, but a quoted "#12" before more fields names a point.
const COMMENT = /^\s*(?:"(?=[^"]*"[\s,;]*$))?(?:#(?![A-Z/0]+[!?]|N\/A|NV\b)|\/\/|%|!|```)+/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: DOS programs end a file with Ctrl-Z.
const BLANK = /^[\s,;|"\x1a]*$/;
const PLAIN_NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const SHORT_NUMBER = /^-?\d{1,20}(?:\.\d{0,20})?$/;
const GROUPED = /^[-+]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\1\d{3})*(?=$|(?!\1)[.,])/;
const MISSING_VALUE = /^(?:[-+]?(?:nan|inf|infinity)|n\/?a|null|none|#\S+[!?]|#n\/a)$/i;
const LONGEST_NUMBER = 1100;

export function isBlank(line: string): boolean {
  return BLANK.test(line);
}

/** The text of a comment line; undefined for any other line. A spreadsheet's `#N/A` is no comment. */
export function commentOf(line: string): string | undefined {
  const mark = COMMENT.exec(line);
  return mark ? line.slice(mark[0].length) : undefined;
}

/** A line that holds only a count of points, as in .pts files. */
export function isCount(line: string): boolean {
  return /^\s*\d+[\s,;]*$/.test(line);
}

const QUOTED = '"((?:[^"]|"")*)"';
const SPACED_FIELD = new RegExp(`${QUOTED}(?![^ \\t])|[^ \\t]+`, 'g');
const QUOTED_FIELD = new RegExp(` *${QUOTED}`, 'y');

/** Trimmed and unquoted fields. */
export function splitFields(line: string, delimiter: Delimiter): string[] {
  if (delimiter === ' ') {
    if (!line.includes('"')) return line.trim().split(/[ \t]+/);
    return Array.from(line.trim().matchAll(SPACED_FIELD), (match) => (match[1] ?? match[0]).trim());
  }
  const fields: string[] = [];
  for (let at = 0; at <= line.length; ) {
    QUOTED_FIELD.lastIndex = at;
    const quoted = QUOTED_FIELD.exec(line);
    if (quoted) at += quoted[0].length;
    const found = line.indexOf(delimiter, at);
    const end = found < 0 ? line.length : found;
    fields.push(((quoted?.[1] ?? '') + line.slice(at, end)).trim());
    at = end + 1;
  }
  return fields;
}

/** NaN unless the field is a finite number in that style. */
export function parseNumber(field: string, { decimal, grouped }: NumberStyle): number {
  if (field.length > LONGEST_NUMBER) return Number.NaN;
  let text = field;
  if (!(decimal !== ',' && PLAIN_NUMBER.test(text))) {
    // NFKC turns full-width digits and no-break spaces into plain ones; Fortran writes its exponent with a D.
    text = text.replace(/[\uff00-\uffef\u00a0\u2009\u202f]/g, (sign) => sign.normalize('NFKC'));
    text = text.replaceAll('\u2212', '-').replace(/d(?=[-+]\d)/i, 'e');
    const groups = GROUPED.exec(text);
    if (groups && (!'.,'.includes(groups[1]) || (grouped && !decimal.includes(groups[1])))) {
      text = text.replace(groups[0], groups[0].replaceAll(groups[1], ''));
    }
    if (decimal === ',' && text.includes('.')) return Number.NaN;
    if (decimal !== '.') text = text.replace(',', '.');
    if (!PLAIN_NUMBER.test(text)) return Number.NaN;
  }
  const value = Number(text);
  return Number.isFinite(value) ? value : Number.NaN;
}

/** The field's value in whichever style reads it, or NaN. */
export function guessNumber(field: string): number {
  if (SHORT_NUMBER.test(field)) return Number(field);
  const value = parseNumber(field, { decimal: '.,', grouped: false });
  if (!Number.isNaN(value) || !/\d[.,]\d{3}[.,]/.test(field)) return value;
  return parseNumber(field, { decimal: '.', grouped: true }) || parseNumber(field, { decimal: ',', grouped: true });
}

export function isNumber(field: string): boolean {
  return SHORT_NUMBER.test(field) || !Number.isNaN(guessNumber(field));
}

/** A number, or a word such as NaN in the place of one. */
export function standsForNumber(field: string): boolean {
  return isNumber(field) || MISSING_VALUE.test(field);
}

/** A short, printable quotation for a message. */
export function quote(text: string): string {
  const printable = text.slice(0, 60).replace(/\p{C}/gu, ' ').trim();
  return `"${printable}${text.length > 60 ? '…' : ''}"`;
}
