import { BlockCache } from '../../../block-cache.js';
import { GridmillError } from '../../../errors.js';
import type { File } from '../../../file.js';
import { formatBytes, KIB, type MemoryBudget } from '../../../memory-budget.js';
import type { Crs } from '../../crs/crs.js';
import type { Grid, Window } from '../grid.js';
import {
  type Band,
  bandsOf,
  type Cells,
  damaged,
  type Layer,
  type Level,
  type RasterSource,
  type SampleType,
} from './source.js';

const MOST_CACHED_BLOCKS = 8192;
const ALLOCATION_SLACK = KIB;
/** Sides that differ by less than this share of a cell over the whole raster count as equal. */
const NEGLIGIBLE_DRIFT = 1e-3;
const NEAR_FLOAT32_LIMIT = 3.4e38;

/** How stored values become cell values: those from `low` to `high` are empty, the others are scaled. */
interface Meaning {
  low: number;
  high: number;
  scale: number;
  offset: number;
  /** The stored value of a sparse block's cells. */
  absent: number;
}

const MASK: Meaning = { low: 0, high: 0, scale: 1, offset: 0, absent: 0 };

function meaningOf({ nodata, sampleType, scale = 1, offset = 0 }: RasterSource): Meaning {
  if (nodata === undefined) return { low: Number.NaN, high: Number.NaN, scale, offset, absent: 0 };
  // Writers state a float32 marker in too few digits, or store it rounded to float32 among doubles.
  const rounded = sampleType.startsWith('float') ? Math.fround(nodata) : nodata;
  let [low, high] = [Math.min(nodata, rounded), Math.max(nodata, rounded)];
  if (Number.isFinite(nodata) && nodata < -NEAR_FLOAT32_LIMIT) [low, high] = [-Infinity, -NEAR_FLOAT32_LIMIT];
  if (Number.isFinite(nodata) && nodata > NEAR_FLOAT32_LIMIT) [low, high] = [NEAR_FLOAT32_LIMIT, Infinity];
  return { low, high, scale, offset, absent: Number.NaN };
}

function interpret(cells: Cells, { low, high, scale, offset }: Meaning): void {
  if (low <= high) for (let i = 0; i < cells.length; i++) if (cells[i] >= low && cells[i] <= high) cells[i] = NaN;
  if (scale !== 1 || offset !== 0) for (let i = 0; i < cells.length; i++) cells[i] = cells[i] * scale + offset;
}

const blocksAcross = (band: Level): number => Math.ceil(band.columns / band.blockColumns);
const blockCount = (band: Level): number => blocksAcross(band) * Math.ceil(band.rows / band.blockRows);

/** Windows of a raster's first band. Row 0 is the northernmost, whatever the order in the file. */
export class RasterReader {
  readonly columns: number;
  readonly rows: number;
  /** The outer corner of the first cell. */
  readonly west: number;
  readonly north: number;
  readonly cellWidth: number;
  readonly cellHeight: number;
  /** False for a bare image, which gets cells of size 1. */
  readonly georeferenced: boolean;
  readonly crs: Crs | undefined;
  /** As stored; text grids count as `float64`. */
  readonly sampleType: SampleType;
  /** Whether a Float32Array holds every value without rounding. */
  readonly fitsFloat32: boolean;
  /** The stored marker. `read` gives NaN in its place. */
  readonly nodata: number | undefined;
  /** Full resolution, then the overviews from fine to coarse. All cover the same ground. */
  readonly levels: readonly Level[];
  private readonly layers: Layer[];
  private readonly southUp: boolean;
  private readonly meaning: Meaning;
  private readonly cache: BlockCache;
  /** Each band's first key in the cache. */
  private readonly firstKeys = new Map<Band, number>();

  constructor(
    readonly path: string,
    source: RasterSource,
    private readonly files: File[],
    budget: MemoryBudget,
    cacheBytes: number,
  ) {
    this.layers = source.layers;
    this.levels = source.layers.map((layer) => layer.values);
    this.columns = this.levels[0].columns;
    this.rows = this.levels[0].rows;
    const transform = source.transform ?? [0, 1, 0, this.rows, 0, -1];
    const [x, width, xPerRow, y, yPerColumn, height] = transform;
    if (!transform.every(Number.isFinite)) throw damaged(path, 'its position is not a number');
    const isRotated =
      Math.abs(xPerRow) * this.rows > NEGLIGIBLE_DRIFT * Math.abs(width) ||
      Math.abs(yPerColumn) * this.columns > NEGLIGIBLE_DRIFT * Math.abs(height);
    if (isRotated || width < 0) {
      throw new GridmillError(`${path} is rotated or mirrored; make it north-up with gdalwarp.`);
    }
    if (width === 0 || height === 0) throw damaged(path, 'its cell size is zero');
    this.southUp = height > 0;
    this.west = x;
    this.north = this.southUp ? y + height * this.rows : y;
    this.cellWidth = width;
    this.cellHeight = Math.abs(height);
    this.georeferenced = source.transform !== undefined;
    this.crs = source.crs;
    this.sampleType = source.sampleType;
    this.nodata = source.nodata;
    this.meaning = meaningOf(source);
    const isNarrow = this.sampleType === 'float32' || Number(this.sampleType.replace(/\D+/, '')) <= 24;
    this.fitsFloat32 = isNarrow && this.meaning.scale === 1 && this.meaning.offset === 0;
    this.cache = this.makeCache(budget, cacheBytes, source.workingBytes + ALLOCATION_SLACK);
  }

  /** The lattice, for work that needs square cells on a map. */
  grid(): Grid {
    const { path, west, north, columns, rows, cellWidth, cellHeight } = this;
    if (!this.georeferenced) {
      throw new GridmillError(`${path} does not say where it lies; give it a position with gdal_translate -a_ullr.`);
    }
    if (Math.abs(cellWidth - cellHeight) * rows > NEGLIGIBLE_DRIFT * cellHeight) {
      throw new GridmillError(
        `${path} has cells of ${cellWidth} by ${cellHeight}, which are not square; resample it with gdalwarp -tr.`,
      );
    }
    return { west, north, cellSize: cellWidth, columns, rows };
  }

  /** Fills `target` row by row, with NaN for empty cells and those outside. The window counts cells of `level`. */
  async read(window: Window, target: Cells, level = 0): Promise<void> {
    const { values, mask } = this.layer(window, level);
    const count = window.columns * window.rows;
    if (target.length < count) throw new RangeError(`A window of ${count} cells does not fit in ${target.length}.`);
    target.fill(Number.NaN, 0, count);
    this.eachRun(values, this.meaning, window, (cells, from, to, length) => {
      target.set(cells.subarray(from, from + length), to);
    });
    if (!mask) return;
    this.eachRun(mask, MASK, window, (cells, from, to, length) => {
      for (let i = 0; i < length; i++) if (Number.isNaN(cells[from + i])) target[to + i] = Number.NaN;
    });
  }

  /** False only if the window is surely empty. Decodes nothing. */
  mayHaveData(window: Window, level = 0): boolean {
    const { values, mask } = this.layer(window, level);
    // Without a nodata value, GDAL leaves out blocks of zeros, and those are data.
    const zerosLeftOut = this.meaning.absent === 0;
    return (
      this.someBlock(values, window, (across, down) => zerosLeftOut || !values.isSparse(across, down)) &&
      (!mask || this.someBlock(mask, window, (across, down) => !mask.isSparse(across, down)))
    );
  }

  close(): void {
    for (const file of this.files) file.close();
  }

  private makeCache(budget: MemoryBudget, cacheBytes: number, workingBytes: number): BlockCache {
    const bands = bandsOf(this.layers);
    let blocks = 0;
    for (const band of bands) {
      this.firstKeys.set(band, blocks);
      blocks += blockCount(band);
    }
    const cellsOf = (band: Band): number => band.blockColumns * band.blockRows;
    const largest = bands.reduce((a, b) => (cellsOf(b) > cellsOf(a) ? b : a));
    const slotBytes = 16 * Math.ceil((cellsOf(largest) * (this.fitsFloat32 ? 4 : 8)) / 16);
    const least = workingBytes + 2 * slotBytes;
    if (least > budget.available) {
      throw new GridmillError(
        `${this.path} is stored in blocks of ${largest.blockColumns} by ${largest.blockRows} cells, which need ` +
          `${formatBytes(least)} of working memory where ${formatBytes(budget.available)} is left; ` +
          'raise --memory, or tile it with gdal_translate -co TILED=YES.',
      );
    }
    const useful = Math.min(blocks, MOST_CACHED_BLOCKS) * slotBytes;
    return new BlockCache(budget, Math.min(cacheBytes, useful, budget.available - workingBytes), slotBytes / 8);
  }

  private layer({ column, row, columns, rows }: Window, level: number): Layer {
    if (![column, row, columns, rows].every(Number.isInteger) || columns < 0 || rows < 0) {
      throw new RangeError('A window is made of whole cells.');
    }
    if (!this.layers[level]) throw new RangeError(`${this.path} has no level ${level}.`);
    return this.layers[level];
  }

  /** The first of the window's rows in the file. */
  private storedRow(band: Band, window: Window): number {
    return this.southUp ? band.rows - window.row - window.rows : window.row;
  }

  /** Visits the blocks under the window until `visit` returns true. */
  private someBlock(band: Band, window: Window, visit: (across: number, down: number) => boolean): boolean {
    const { blockColumns, blockRows } = band;
    const row = this.storedRow(band, window);
    const [left, right] = [Math.max(0, window.column), Math.min(band.columns, window.column + window.columns)];
    const [top, bottom] = [Math.max(0, row), Math.min(band.rows, row + window.rows)];
    if (left >= right || top >= bottom) return false;
    for (let down = Math.floor(top / blockRows); down * blockRows < bottom; down++) {
      for (let across = Math.floor(left / blockColumns); across * blockColumns < right; across++) {
        if (visit(across, down)) return true;
      }
    }
    return false;
  }

  /** Visits each piece of a row that a block shares with the window, by its start in both. */
  private eachRun(
    band: Band,
    meaning: Meaning,
    window: Window,
    visit: (cells: Cells, from: number, to: number, length: number) => void,
  ): void {
    const { blockColumns, blockRows } = band;
    const firstRow = this.storedRow(band, window);
    this.someBlock(band, window, (across, down) => {
      if (Number.isNaN(meaning.absent) && band.isSparse(across, down)) return false;
      const cells = this.block(band, meaning, across, down);
      const [blockLeft, blockTop] = [across * blockColumns, down * blockRows];
      const left = Math.max(blockLeft, window.column);
      const length = Math.min(blockLeft + blockColumns, band.columns, window.column + window.columns) - left;
      const bottom = Math.min(blockTop + blockRows, band.rows, firstRow + window.rows);
      for (let row = Math.max(blockTop, firstRow); row < bottom; row++) {
        const targetRow = this.southUp ? firstRow + window.rows - 1 - row : row - firstRow;
        const to = targetRow * window.columns + left - window.column;
        visit(cells, (row - blockTop) * blockColumns + left - blockLeft, to, length);
      }
      return false;
    });
  }

  private block(band: Band, meaning: Meaning, across: number, down: number): Cells {
    const key = (this.firstKeys.get(band) as number) + down * blocksAcross(band) + across;
    const length = band.blockColumns * band.blockRows;
    const cellsIn = (slot: Float64Array): Cells =>
      this.fitsFloat32 ? new Float32Array(slot.buffer, slot.byteOffset, length) : slot.subarray(0, length);
    const fill = (slot: Float64Array): void => {
      band.decode(across, down, cellsIn(slot), meaning.absent);
      interpret(cellsIn(slot), meaning);
    };
    return cellsIn(this.cache.find(key) ?? this.cache.load(key, fill));
  }
}
