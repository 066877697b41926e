/** The dBASE table that holds a shapefile's attributes. */
import { damaged, parseNumber } from '../raster/read/source.js';
import type { FileWindow } from './buffered.js';
import { textDecoder } from './code-pages.js';
import type { Properties } from './feature.js';

export const DESCRIPTOR_BYTES = 32;
export const END_OF_FIELDS = 0x0d;
const DELETED = 0x2a;

interface Field {
  name: string;
  type: string;
  start: number;
  end: number;
}

function beforeZero(bytes: Buffer): Buffer {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}

function parseField(type: string, text: string): unknown {
  const word = text.trim();
  if (word === '') return null;
  if (type === 'L') return /^[TYFN]/i.test(word) ? /^[TY]/i.test(word) : null;
  if (type === 'D') return Number(word) === 0 ? null : word.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3');
  if (type !== 'N' && type !== 'F') return text.trimEnd();
  const value = parseNumber(word);
  if (!Number.isFinite(value)) return null;
  // A long identifier would lose its last digits as a number.
  return /^-?\d+$/.test(word) && !Number.isSafeInteger(value) ? word : value;
}

export class DbfReader {
  readonly count: number;
  private readonly headerBytes: number;
  private readonly recordBytes: number;
  private readonly fields: Field[] = [];
  private readonly decode: (bytes: Buffer) => string;

  constructor(
    private readonly window: FileWindow,
    codePage: string | undefined,
  ) {
    const { path } = window.file;
    const head = window.slice(0, DESCRIPTOR_BYTES);
    this.count = head.readUInt32LE(4);
    this.headerBytes = head.readUInt16LE(8);
    this.recordBytes = head.readUInt16LE(10);
    this.decode = textDecoder(path, codePage, head[29]);
    if (this.headerBytes + this.count * this.recordBytes > window.size) throw damaged(path, 'it is cut short');
    const names = new Set<string>();
    let start = 1;
    for (let at = DESCRIPTOR_BYTES; at + DESCRIPTOR_BYTES <= this.headerBytes; at += DESCRIPTOR_BYTES) {
      const descriptor = window.slice(at, DESCRIPTOR_BYTES);
      if (descriptor[0] === END_OF_FIELDS) break;
      const stated = this.decode(beforeZero(descriptor.subarray(0, 11))).trim();
      let name = stated;
      for (let copy = 2; names.has(name); copy++) name = `${stated}_${copy}`;
      names.add(name);
      this.fields.push({ name, type: String.fromCharCode(descriptor[11]), start, end: start + descriptor[16] });
      start += descriptor[16];
    }
    if (start > this.recordBytes) throw damaged(path, 'its fields are longer than its records');
  }

  isDeleted(index: number): boolean {
    return this.window.byte(this.headerBytes + index * this.recordBytes) === DELETED;
  }

  properties(index: number): Properties {
    const record = this.window.slice(this.headerBytes + index * this.recordBytes, this.recordBytes);
    return Object.fromEntries(
      this.fields.map(({ name, type, start, end }) => [
        name,
        parseField(type, this.decode(beforeZero(record.subarray(start, end)))),
      ]),
    );
  }
}
