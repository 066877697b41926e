import type { Window } from '../../../storage/formats/raster/grid.js';
import type { MemoryBudget } from '../../../storage/memory-budget.js';
import type { SegmentStore } from '../../breaklines/store.js';
import { powerOfTwoAbove } from '../../quadtree/geometry.js';
import { cellIndex, centresBox, centreX, centreY, halves, type Tile, wantedPart } from '../interpolator.js';
import type { LocalSpline } from './local-spline.js';
import { Mesh } from './mesh.js';
import type { OwnSide } from './own-side.js';
import { Selection } from './selection.js';
import { MEASURES, type MeasureName } from './topography.js';

/** A segment whose rings would add more points than this is split. */
const MOST_RING_POINTS = 320;
/** The spline swings far past a cliff's foot if a void lies there, so it is held this near the range of its points. */
const MOST_OVERSHOOT = 0.1;
const STEPS_IN_SPACING = 1024;
const MOST_STEPS_IN_BLOCK = 2 ** 20;

export interface SplineSettings {
  tension: number;
  smoothing: number;
  tensionLength: number;
  /** A segment is split while it holds more points than this. */
  segmentPoints: number;
  /** The cloud's mean point spacing. */
  spacing: number;
  /** What the tile's layers after the first hold. */
  measures: MeasureName[];
  /** Horizontal units in one unit of height, for the measures. */
  heightScale: number;
  /** The most points in a block with its surroundings. */
  blockPoints: number;
  breaklines?: SegmentStore;
}

export type SplineCounts = Record<
  'segments' | 'segmentPoints' | 'doubleSolves' | 'smoothedSolves' | 'failedSolves' | 'overshootCells' | 'limitedCells',
  number
>;

/** Cuts a block of cells, whose points are in memory, into segments, and fills each from its own spline. */
export class Block {
  private readonly mesh: Mesh;
  private readonly selection: Selection;
  /** The points that lie in the block's cells, regrouped as segments are split. */
  private readonly own: Int32Array;
  private readonly cells: Int32Array;
  private readonly scale: number;
  /** Steps of the mesh's lattice in a cell. */
  private readonly steps: number;
  /** The mesh's origin, in cells of the grid. */
  private readonly middleColumn: number;
  private readonly middleRow: number;

  constructor(
    private readonly tile: Tile,
    private readonly window: Window,
    private readonly xyz: Float64Array,
    private readonly settings: SplineSettings,
    private readonly spline: LocalSpline,
    private readonly ownSide: OwnSide | undefined,
    private readonly counts: SplineCounts,
    budget: MemoryBudget,
  ) {
    const { grid } = tile;
    this.scale = settings.tension / (2 * settings.tensionLength);
    this.middleColumn = window.column + window.columns / 2;
    this.middleRow = window.row + window.rows / 2;
    const centre = { x: centreX(grid, this.middleColumn - 0.5), y: centreY(grid, this.middleRow - 0.5) };
    const side = Math.max(window.columns, window.rows);
    const spacing = settings.spacing / grid.cellSize;
    this.steps = 1 / powerOfTwoAbove(Math.max(spacing / STEPS_IN_SPACING, side / MOST_STEPS_IN_BLOCK));
    this.mesh = new Mesh(xyz, centre, grid.cellSize / this.steps, side * this.steps);
    const choice = {
      cell: this.steps,
      spacing: spacing * this.steps,
      basisWidth: this.steps / (this.scale * grid.cellSize),
      mostInRings: settings.segmentPoints + MOST_RING_POINTS,
      most: spline.points.length / 3,
    };
    this.selection = new Selection(this.mesh, choice, budget);
    this.own = budget.allocate(Int32Array, this.mesh.points);
    this.cells = budget.allocate(Int32Array, spline.places.length / 2);
  }

  fill(): void {
    const { own, window } = this;
    const { positions, points } = this.mesh;
    const [east, south] = [(window.columns / 2) * this.steps, (window.rows / 2) * this.steps];
    let count = 0;
    for (let point = 0; point < points; point++) {
      if (Math.abs(positions[2 * point]) <= east && Math.abs(positions[2 * point + 1]) <= south) own[count++] = point;
    }
    this.split(window, 0, count);
  }

  private split(segment: Window, start: number, end: number): void {
    const single = segment.columns * segment.rows === 1;
    const few = end - start <= this.settings.segmentPoints;
    if (few || single) {
      if (!wantedPart(this.tile, segment)) return;
      const { steps } = this;
      const minX = (segment.column + 0.5 - this.middleColumn) * steps;
      const minY = (segment.row + 0.5 - this.middleRow) * steps;
      const box = { minX, minY, maxX: minX + (segment.columns - 1) * steps, maxY: minY + (segment.rows - 1) * steps };
      const isCut = !single && this.ownSide?.mustSplit(centresBox(this.tile.grid, segment));
      if (!isCut && (this.selection.choose(this.own.subarray(start, few ? end : start), box) || single)) {
        this.solve(segment);
        return;
      }
    }
    const [first, second] = halves(segment);
    const middle =
      second.column > first.column
        ? this.partition(start, end, 0, (second.column - this.middleColumn) * this.steps)
        : this.partition(start, end, 1, (second.row - this.middleRow) * this.steps);
    this.split(first, start, middle);
    this.split(second, middle, end);
  }

  private partition(start: number, end: number, axis: number, border: number): number {
    const { own } = this;
    const { positions } = this.mesh;
    let middle = start;
    for (let i = start; i < end; i++) {
      const point = own[i];
      own[i] = own[middle];
      own[middle] = point;
      middle += Number(positions[2 * point + axis] < border);
    }
    return middle;
  }

  /** Returns the number of points. */
  private fit(segment: Window): number {
    const { spline, xyz, scale, selection, ownSide } = this;
    const { grid } = this.tile;
    const { points } = spline;
    const reach = Math.max(segment.columns, segment.rows) * grid.cellSize * scale;
    if (ownSide) {
      ownSide.choose(centresBox(grid, segment), selection, xyz);
      for (let at = 0; at < 3 * ownSide.count; at += 3) {
        points[at] = ownSide.xyz[at] * scale;
        points[at + 1] = ownSide.xyz[at + 1] * scale;
        points[at + 2] = ownSide.xyz[at + 2];
      }
      spline.fit(ownSide.count, reach, ownSide.surrounded, ownSide.samples);
      return ownSide.count;
    }
    selection.addFarShores();
    const { chosen, count, surrounded } = selection;
    const x = centreX(grid, segment.column + (segment.columns - 1) / 2);
    const y = centreY(grid, segment.row + (segment.rows - 1) / 2);
    for (let i = 0; i < count; i++) {
      const from = 3 * chosen[i];
      points[3 * i] = (xyz[from] - x) * scale;
      points[3 * i + 1] = (xyz[from + 1] - y) * scale;
      points[3 * i + 2] = xyz[from + 2];
    }
    spline.fit(count, reach, surrounded);
    return count;
  }

  private solve(segment: Window): void {
    const { spline, counts } = this;
    const count = this.fit(segment);
    const { overshootCells, limitedCells } = counts;
    while (!this.evaluate(segment)) {
      Object.assign(counts, { overshootCells, limitedCells });
      spline.refit();
    }
    counts.segments++;
    counts.segmentPoints += count;
    if (spline.outcome === 'double') counts.doubleSolves++;
    if (spline.outcome === 'smoothed') counts.smoothedSolves++;
    if (spline.outcome === 'flat') counts.failedSolves++;
  }

  private evaluate(segment: Window): boolean {
    const { tile, cells } = this;
    const { places } = this.spline;
    const step = tile.grid.cellSize * this.scale;
    let count = 0;
    for (let row = 0; row < segment.rows; row++) {
      const start = cellIndex(tile, segment.column, segment.row + row);
      for (let column = 0; column < segment.columns; column++) {
        if (tile.wanted[start + column] === 0) continue;
        places[2 * count] = (column - (segment.columns - 1) / 2) * step;
        places[2 * count + 1] = ((segment.rows - 1) / 2 - row) * step;
        cells[count++] = start + column;
        if (count < cells.length) continue;
        if (!this.store(count)) return false;
        count = 0;
      }
    }
    return this.store(count);
  }

  private store(count: number): boolean {
    const { spline, cells, settings } = this;
    const { layers } = this.tile;
    const heights = spline.heights(count);
    if (!heights) return false;
    const { lowest, highest } = spline;
    const floor = lowest - MOST_OVERSHOOT * (highest - lowest);
    const ceiling = highest + MOST_OVERSHOOT * (highest - lowest);
    for (let i = 0; i < count; i++) {
      let height = heights[i];
      if (height < lowest || height > highest) {
        height = Math.max(floor, Math.min(ceiling, height));
        this.counts.overshootCells++;
        if (height !== heights[i]) this.counts.limitedCells++;
      }
      layers[0][cells[i]] = height;
    }
    if (settings.measures.length === 0) return true;
    const d = spline.derivatives(count);
    for (let i = 0; i < count; i++) {
      if (layers[0][cells[i]] === floor || layers[0][cells[i]] === ceiling) d.fill(0, 5 * i, 5 * i + 5);
    }
    const first = this.scale * settings.heightScale;
    const second = first * this.scale;
    for (const [index, name] of settings.measures.entries()) {
      const measure = MEASURES[name];
      for (let i = 0, at = 0; i < count; i++, at += 5) {
        layers[index + 1][cells[i]] = measure(
          d[at] * first,
          d[at + 1] * first,
          d[at + 2] * second,
          d[at + 3] * second,
          d[at + 4] * second,
        );
      }
    }
    return true;
  }
}
