import type { MemoryBudget } from '../../../memory-budget.js';
import { type Grid, TILE_SIZE } from '../grid.js';
import { type Cells, type CellType, type RasterLayer, storedNodata } from './tile.js';

const LONGEST_CELL = 26;
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));
const [SPACE, NEWLINE, MINUS, POINT, ZERO] = Buffer.from(' \n-.0');

export function asciiGridHeader(grid: Grid, layer: RasterLayer): Buffer {
  const nodata = Buffer.alloc(LONGEST_CELL);
  const lines = [
    `ncols ${grid.columns}`,
    `nrows ${grid.rows}`,
    `xllcorner ${grid.west}`,
    `yllcorner ${grid.north - grid.rows * grid.cellSize}`,
    `cellsize ${grid.cellSize}`,
    `NODATA_value ${nodata.toString('latin1', 0, putNumber(nodata, 0, storedNodata(layer), layer.type))}`,
  ];
  return Buffer.from(`${lines.join('\n')}\n`);
}

/** Bytes of an empty cell and its separator. */
export function emptyCellBytes(layer: RasterLayer): number {
  return putNumber(Buffer.alloc(LONGEST_CELL), 0, storedNodata(layer), layer.type) + 1;
}

/** Turns rows of tiles into the text of an Esri ASCII grid. Every cell ends in a space, or a line's last in \n. */
export class RowPrinter {
  private readonly text: Uint8Array;

  constructor(budget: MemoryBudget) {
    this.text = budget.allocate(Uint8Array, TILE_SIZE * LONGEST_CELL);
  }

  /** The first `columns` cells of a row. The result is valid until the next call. */
  print(cells: Cells, type: CellType, row: number, columns: number, endsLine = false): Uint8Array {
    const { text } = this;
    let end = 0;
    for (let at = row * TILE_SIZE, last = at + columns; at < last; at++) {
      end = putNumber(text, end, cells[at], type);
      text[end++] = SPACE;
    }
    if (endsLine) text[end - 1] = NEWLINE;
    return text.subarray(0, end);
  }
}

/** Writes the fewest digits that read back as `value` in `type`, and returns where they end. */
function putNumber(text: Uint8Array, start: number, value: number, type: CellType): number {
  const size = Math.abs(value);
  if (size < 1e9 && Number.isInteger(size)) return putDecimal(text, start, value < 0, size, 0);
  if (type === 'float32' && size >= 1e-5 && size < 1e9) {
    for (let decimals = 1; decimals < POWERS_OF_TEN.length; decimals++) {
      const digits = Math.floor(size * POWERS_OF_TEN[decimals] + 0.5);
      if (Math.fround(digits / POWERS_OF_TEN[decimals]) === size) {
        return putDecimal(text, start, value < 0, digits, decimals);
      }
    }
  }
  const spelled = spell(value, type);
  for (let i = 0; i < spelled.length; i++) text[start + i] = spelled.charCodeAt(i);
  return start + spelled.length;
}

function putDecimal(text: Uint8Array, start: number, negative: boolean, digits: number, decimals: number): number {
  let count = decimals + 1;
  while (digits >= POWERS_OF_TEN[count]) count++;
  const end = start + count + (negative ? 1 : 0) + (decimals > 0 ? 1 : 0);
  if (negative) text[start] = MINUS;
  // A float32 needs nine digits at most, so they fit 32 bits.
  for (let i = 0, at = end, rest = digits | 0; i < count; i++) {
    if (i === decimals && i > 0) text[--at] = POINT;
    const next = (rest / 10) | 0;
    text[--at] = ZERO + rest - 10 * next;
    rest = next;
  }
  return end;
}

function spell(value: number, type: CellType): string {
  if (Number.isNaN(value)) return 'nan';
  if (type === 'float32') {
    let decimals = 0;
    while (Math.fround(Number(value.toExponential(decimals))) !== value) decimals++;
    return value.toExponential(decimals);
  }
  // GDAL reads a file with no point and no exponent as 32-bit signed integers.
  if (type === 'uint32' && value < 2 ** 31) return String(value);
  return Number.isInteger(value) ? value.toExponential() : String(value);
}
