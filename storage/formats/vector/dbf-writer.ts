import { GridmillError } from '../../errors.js';
import type { MemoryBudget } from '../../memory-budget.js';
import { type Appender, FileWindow } from './buffered.js';
import { DESCRIPTOR_BYTES, END_OF_FIELDS } from './dbf-reader.js';
import type { Properties } from './feature.js';

const MOST_FIELDS = 255;
const NAME_BYTES = 10;
const WIDEST_FIELD = 254;
const END_OF_FILE = '\x1a';
/** dBASE III, last changed on 1 January 1970: the same input gives the same bytes. */
const VERSION_AND_DATE = [3, 70, 1, 1];

interface Field {
  /** Text once its values are of several types. Undefined while all are null. */
  type?: 'C' | 'N' | 'L';
  textBytes: number;
  wholeDigits: number;
  decimals: number;
}

const isNull = (value: unknown): boolean =>
  value === null || value === undefined || (typeof value === 'number' && !Number.isFinite(value));
const textOf = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));

/** The digits before and after the point, with no exponent. */
function digitsOf(value: number): [whole: string, fraction: string] {
  const [mantissa, exponent] = Math.abs(value).toExponential().split('e');
  const point = Number(exponent) + 1;
  const digits = '0'.repeat(Math.max(0, 1 - point)) + mantissa.replace('.', '').padEnd(point, '0');
  const cut = Math.max(1, point);
  return [(value < 0 ? '-' : '') + digits.slice(0, cut), digits.slice(cut)];
}

/** Cuts between characters. */
function fitted(text: string, bytes: number): string {
  if (Buffer.byteLength(text) <= bytes) return text;
  const buffer = Buffer.alloc(bytes);
  return buffer.toString('utf8', 0, buffer.write(text));
}

function layoutOf({ type = 'C', textBytes, wholeDigits, decimals }: Field): [string, number, number] {
  const width = wholeDigits + (decimals && decimals + 1);
  if (type === 'N' && width <= WIDEST_FIELD) return [type, width, decimals];
  return type === 'L' ? [type, 1, 0] : ['C', Math.min(textBytes, WIDEST_FIELD), 0];
}

function cell(value: unknown, [type, width, decimals]: [string, number, number]): string {
  if (isNull(value)) return (type === 'L' ? '?' : '').padEnd(width);
  if (type === 'L') return value ? 'T' : 'F';
  if (type === 'N') {
    const [whole, fraction] = digitsOf(value as number);
    return (decimals ? `${whole}.${fraction.padEnd(decimals, '0')}` : whole).padStart(width);
  }
  const text = fitted(textOf(value), width);
  return text + ' '.repeat(width - Buffer.byteLength(text));
}

/** Rows wait in `spool` until the last has shown how wide each field must be. */
export class DbfWriter {
  private readonly fields = new Map<string, Field>();
  private count = 0;

  constructor(
    private readonly out: Appender,
    private readonly spool: Appender,
    private readonly warn: (message: string) => void,
  ) {}

  add(properties: Properties): void {
    const row = JSON.stringify(properties);
    for (const [name, value] of Object.entries(properties)) {
      const field = this.fields.get(name) ?? { textBytes: 1, wholeDigits: 1, decimals: 0 };
      this.fields.set(name, field);
      if (isNull(value)) continue;
      const type = typeof value === 'number' ? 'N' : typeof value === 'boolean' ? 'L' : 'C';
      field.type = (field.type ?? type) === type ? type : 'C';
      field.textBytes = Math.max(field.textBytes, Buffer.byteLength(textOf(value)));
      if (typeof value !== 'number') continue;
      const [whole, fraction] = digitsOf(value);
      field.wholeDigits = Math.max(field.wholeDigits, whole.length);
      field.decimals = Math.max(field.decimals, fraction.length);
    }
    if (this.fields.size > MOST_FIELDS) {
      throw new GridmillError(`${this.out.file.finalPath} cannot hold over ${MOST_FIELDS} fields; write .geojson.`);
    }
    this.spool.int32(Buffer.byteLength(row));
    this.spool.text(row);
    this.count++;
  }

  finish(budget: MemoryBudget): void {
    const { out, fields } = this;
    // Some programs refuse a table without fields.
    const numbered = fields.size === 0;
    if (numbered) fields.set('FID', { type: 'N', textBytes: 1, wholeDigits: 11, decimals: 0 });
    const layouts = [...fields.values()].map(layoutOf);
    const names = [...fields.keys()];
    this.writeHeader(layouts);
    this.spool.flush();
    const rows = new FileWindow(this.spool.file, budget);
    for (let index = 0, position = 0; index < this.count; index++) {
      const length = rows.int32(position);
      const row = numbered ? { FID: index } : JSON.parse(rows.slice(position + 4, length).toString());
      out.text(` ${names.map((name, i) => cell(Object.hasOwn(row, name) ? row[name] : null, layouts[i])).join('')}`);
      position += 4 + length;
    }
    out.text(END_OF_FILE);
  }

  private writeHeader(layouts: [string, number, number][]): void {
    const path = this.out.file.finalPath;
    const header = Buffer.alloc(DESCRIPTOR_BYTES * (layouts.length + 1) + 1);
    header.set(VERSION_AND_DATE);
    header.writeUInt32LE(this.count, 4);
    header.writeUInt16LE(header.length, 8);
    header.writeUInt16LE(1 + layouts.reduce((sum, [, width]) => sum + width, 0), 10);
    header[header.length - 1] = END_OF_FIELDS;
    const taken = new Set<string>();
    for (const [index, [wanted, { textBytes }]] of [...this.fields].entries()) {
      const plain = wanted.replace(/[\p{Cc}\s]/gu, '_') || 'field';
      let name = fitted(plain, NAME_BYTES);
      for (let copy = 1; taken.has(name.toUpperCase()); copy++) {
        name = `${fitted(plain, NAME_BYTES - `_${copy}`.length)}_${copy}`;
      }
      taken.add(name.toUpperCase());
      if (name !== wanted) this.warn(`The field ${JSON.stringify(wanted)} is named ${name} in ${path}.`);
      if (textBytes > WIDEST_FIELD) {
        this.warn(`Values of ${name} in ${path} are cut to ${WIDEST_FIELD} bytes; write .geojson to keep them whole.`);
      }
      const [type, width, decimals] = layouts[index];
      const at = DESCRIPTOR_BYTES * (index + 1);
      header.write(name, at);
      header.write(type, at + 11);
      header.set([width, decimals], at + 16);
    }
    this.out.put(header);
  }
}
