/** Esri and GRASS ASCII grids. One scan notes where each block of rows starts; lines may break anywhere. */
import { GridmillError } from '../../../errors.js';
import type { File } from '../../../file.js';
import { KIB, type MemoryBudget } from '../../../memory-budget.js';
import { type Band, type Cells, damaged, isSide, parseNumber, type RasterSource, type Transform } from './source.js';

const HEADER_BYTES = 4 * KIB;
const BUFFER_BYTES = 256 * KIB;
const LONGEST_WORD = 400;
const BLOCK_CELLS = 16 * KIB;
const SPACE = 32;
const EXACT_POWERS = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const HEADER_ENTRY =
  /\s*(?:(ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|nodata(?:_value)?)[ \t]+|(north|south|east|west|rows|cols|null|type|multiplier)[ \t]*:[ \t]*)(\S+)/iy;

type Header = Map<string, string>;

function readHeader(file: File): { header: Header; start: number } {
  const bytes = Buffer.alloc(HEADER_BYTES);
  const text = bytes.toString('latin1', 0, file.read(bytes, 0));
  const header: Header = new Map();
  let start = text.startsWith('\xef\xbb\xbf') ? 3 : 0;
  for (;;) {
    HEADER_ENTRY.lastIndex = start;
    const entry = HEADER_ENTRY.exec(text);
    if (!entry) return { header, start };
    header.set((entry[1] ?? entry[2]).toLowerCase().replace('centre', 'center').replace('_value', ''), entry[3]);
    start = HEADER_ENTRY.lastIndex;
  }
}

/** GRASS writes longitudes and latitudes as in 35:30:15.5N. */
function parseDegrees(text: string): number | undefined {
  const parts = /^([\d.]+)(?::([\d.]+))?(?::([\d.]+))?([nsew])$/i.exec(text);
  if (!parts) return undefined;
  return (/[sw]/i.test(parts[4]) ? -1 : 1) * (+parts[1] + +(parts[2] ?? 0) / 60 + +(parts[3] ?? 0) / 3600);
}

/** The source, or undefined if the file does not start as an ASCII grid. */
export function openAscii(file: File): RasterSource | undefined {
  const { header, start } = readHeader(file);
  if (header.size === 0) return undefined;
  const number = (key: string): number => {
    const text = header.get(key) ?? '';
    const value = parseNumber(text) ?? parseDegrees(text) ?? Number.NaN;
    if (!Number.isFinite(value)) throw damaged(file.path, `its header has no number for ${key}`);
    return value;
  };
  const isGrass = header.has('north') || header.has('cols');
  const columns = number(isGrass ? 'cols' : 'ncols');
  const rows = number(isGrass ? 'rows' : 'nrows');
  if (!isSide(columns) || !isSide(rows)) throw damaged(file.path, `its header gives ${columns} by ${rows} cells`);
  if (2 * columns * rows > file.size - start) {
    throw damaged(file.path, `it is too short for the ${columns} by ${rows} cells in its header`);
  }
  const transform = isGrass ? grassTransform(number, columns, rows) : esriTransform(header, number, rows);
  if (!(transform[1] > 0 && transform[5] < 0)) throw damaged(file.path, 'its cell size is not positive');
  const nullWord = header.get(isGrass ? 'null' : 'nodata') ?? '*';
  const band = new AsciiBand(file, columns, rows, nullWord);
  return {
    sampleType: 'float64',
    layers: [{ values: band }],
    transform,
    nodata: parseNumber(nullWord),
    scale: header.has('multiplier') ? number('multiplier') : undefined,
    workingBytes: BUFFER_BYTES + 8 * (band.blockCount + 3),
    prepare: (budget: MemoryBudget): void => band.buildIndex(budget, start),
  };
}

function grassTransform(number: (key: string) => number, columns: number, rows: number): Transform {
  const [west, north] = [number('west'), number('north')];
  return [west, (number('east') - west) / columns, 0, north, 0, (number('south') - north) / rows];
}

function esriTransform(header: Header, number: (key: string) => number, rows: number): Transform {
  const width = number(header.has('dx') ? 'dx' : 'cellsize');
  const height = number(header.has('dy') ? 'dy' : 'cellsize');
  const west = header.has('xllcenter') ? number('xllcenter') - width / 2 : number('xllcorner');
  const south = header.has('yllcenter') ? number('yllcenter') - height / 2 : number('yllcorner');
  return [west, width, 0, south + rows * height, 0, -height];
}

class AsciiBand implements Band {
  readonly blockColumns: number;
  readonly blockRows: number;
  readonly blockCount: number;
  private buffer!: Buffer;
  /** Where each block's first word starts, and then the end of the file. */
  private starts!: Float64Array;

  constructor(
    private readonly file: File,
    readonly columns: number,
    readonly rows: number,
    private readonly nullWord: string,
  ) {
    this.blockColumns = columns;
    this.blockRows = Math.min(rows, Math.ceil(BLOCK_CELLS / columns));
    this.blockCount = Math.ceil(rows / this.blockRows);
  }

  buildIndex(budget: MemoryBudget, start: number): void {
    const { file, columns, rows, blockCount } = this;
    const bytes = budget.allocate(Uint8Array, BUFFER_BYTES);
    this.buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.starts = budget.allocate(Float64Array, blockCount + 1);
    const blockCells = columns * this.blockRows;
    let [words, block, position, inWord] = [0, 0, start, 0];
    for (let length = file.read(bytes, position); length > 0; length = file.read(bytes, position)) {
      let untilBlock = Math.min(block * blockCells - words + 1, BUFFER_BYTES);
      let found = 0;
      for (let at = 0; at < length; at++) {
        const isWord = (SPACE - bytes[at]) >>> 31;
        found += isWord & ~inWord;
        inWord = isWord;
        if (found === untilBlock) {
          if (block < blockCount) this.starts[block] = position + at;
          block++;
          untilBlock += blockCells;
        }
      }
      words += found;
      position += length;
    }
    this.starts[blockCount] = position;
    if (words !== columns * rows) {
      throw damaged(file.path, `it holds ${words} values where ${columns} by ${rows} cells need ${columns * rows}`);
    }
  }

  isSparse(): boolean {
    return false;
  }

  decode(_across: number, down: number, cells: Cells): void {
    const { buffer, columns, blockRows } = this;
    const end = this.starts[down + 1];
    const count = columns * Math.min(blockRows, this.rows - down * blockRows);
    let cell = 0;
    for (let position = this.starts[down]; cell < count; ) {
      let length = this.file.read(buffer.subarray(0, Math.min(buffer.length, end - position)), position);
      if (position + length < end) while (length > 0 && buffer[length - 1] > SPACE) length--;
      if (length === 0) throw this.notANumber(down * blockRows * columns + cell);
      for (let at = 0; at < length && cell < count; at++) {
        if (buffer[at] <= SPACE) continue;
        const first = at;
        while (at < length && buffer[at] > SPACE) at++;
        const value = parseShortDecimal(buffer, first, at);
        cells[cell] = Number.isNaN(value) ? this.parseWord(first, at, down * blockRows * columns + cell) : value;
        cell++;
      }
      position += length;
    }
  }

  private parseWord(first: number, end: number, cell: number): number {
    if (end - first > LONGEST_WORD) throw this.notANumber(cell);
    const word = this.buffer.toString('latin1', first, end);
    if (word === this.nullWord || word === '*' || word === 'null') return Number.NaN;
    const value = parseNumber(word);
    if (value === undefined) throw this.notANumber(cell);
    return value;
  }

  private notANumber(cell: number): GridmillError {
    const place = `row ${Math.floor(cell / this.columns) + 1}, column ${(cell % this.columns) + 1}`;
    return new GridmillError(`${this.file.path} has a value that is not a number in ${place}; correct it.`);
  }
}

/** A plain decimal whose digits fit a double, so that one division rounds it correctly. NaN for any other word. */
function parseShortDecimal(bytes: Uint8Array, first: number, end: number): number {
  const negative = bytes[first] === 45;
  let digits = 0;
  let point = -1;
  for (let at = negative ? first + 1 : first; at < end; at++) {
    const digit = bytes[at] - 48;
    if (digit >= 0 && digit <= 9) digits = 10 * digits + digit;
    else if (digit === -2 && point < 0) point = at;
    else return Number.NaN;
  }
  const hasDigits = end - first > Number(negative) + Number(point >= 0);
  if (!hasDigits || digits > Number.MAX_SAFE_INTEGER || end - first >= EXACT_POWERS.length) return Number.NaN;
  return (negative ? -digits : digits) / EXACT_POWERS[point < 0 ? 0 : end - point - 1];
}
