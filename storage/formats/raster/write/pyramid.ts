import type { MemoryBudget } from '../../../memory-budget.js';
import { type Grid, TILE_SIZE } from '../grid.js';
import { type Cells, cellBytes, isFloat, type RasterLayer, storedNodata, TILE_CELLS, tileView } from './tile.js';

const HALF = TILE_SIZE / 2;

export type LevelSize = Pick<Grid, 'columns' | 'rows'>;

/** Level 0 is the full raster. */
export interface TilePlace {
  level: number;
  column: number;
  row: number;
}

/** The raster and its overviews, each half the one before, down to a single tile. */
export function levelSizes({ columns, rows }: LevelSize): LevelSize[] {
  const size = { columns, rows };
  if (Math.max(columns, rows) <= TILE_SIZE) return [size];
  return [size, ...levelSizes({ columns: Math.ceil(columns / 2), rows: Math.ceil(rows / 2) })];
}

/** Position on the Z-order curve, along which the tiles under any overview tile come together. */
export function zOrder(column: number, row: number): number {
  let order = 0;
  for (let x = column, y = row, weight = 1; x > 0 || y > 0; x >>= 1, y >>= 1, weight *= 4) {
    order += weight * ((x & 1) + 2 * (y & 1));
  }
  return order;
}

/** Builds overviews up to level `top` from tiles of one level that arrive in Z-order, holding one tile a level. */
export class Pyramid {
  private readonly cells: Cells[] = [];
  private readonly places: (TilePlace | undefined)[] = [];

  constructor(
    private readonly budget: MemoryBudget,
    private readonly layer: RasterLayer,
    private readonly top: number,
    private readonly emit: (place: TilePlace, cells: Cells) => void,
  ) {}

  add(child: TilePlace, cells: Cells): void {
    const { layer } = this;
    const level = child.level + 1;
    if (level > this.top) return;
    const column = child.column >> 1;
    const row = child.row >> 1;
    const open = this.places[level];
    if (open?.column !== column || open.row !== row) {
      this.complete(level);
      this.cells[level] ??= tileView(this.budget.allocate(Uint8Array, TILE_CELLS * cellBytes(layer.type)), layer.type);
      this.cells[level].fill(storedNodata(layer));
      this.places[level] = { level, column, row };
    }
    halve(cells, this.cells[level], HALF * ((child.column & 1) + TILE_SIZE * (child.row & 1)), layer);
  }

  finish(): void {
    for (let level = 1; level <= this.top; level++) this.complete(level);
  }

  private complete(level: number): void {
    const place = this.places[level];
    if (!place) return;
    this.places[level] = undefined;
    this.emit(place, this.cells[level]);
    this.add(place, this.cells[level]);
  }
}

/** Shrinks `child` into the quarter of `parent` that starts at `corner`. A cell is empty only if all its four are. */
function halve(child: Cells, parent: Cells, corner: number, layer: RasterLayer): void {
  const nodata = storedNodata(layer);
  const average = layer.overviews === 'average';
  const whole = !isFloat(layer.type);
  for (let row = 0; row < HALF; row++) {
    for (let column = 0; column < HALF; column++) {
      const from = 2 * (row * TILE_SIZE + column);
      let count = 0;
      let sum = 0;
      let first = 0;
      for (let i = 0; i < 4; i++) {
        const value = child[from + (i & 1) + (i >> 1) * TILE_SIZE];
        if (value === nodata || Number.isNaN(value)) continue;
        if (count++ === 0) first = value;
        sum += value;
      }
      if (count === 0) continue;
      const to = corner + row * TILE_SIZE + column;
      if (average) parent[to] = whole ? Math.round(sum / count) : sum / count;
      // A mean that lands on nodata would open a hole.
      if (!average || parent[to] === nodata) parent[to] = first;
    }
  }
}
