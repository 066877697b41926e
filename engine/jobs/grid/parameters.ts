/** The defaults that come from the data. They rest on the set of points alone, so they are the same in every run. */
import { EDGE_TOLERANCE } from '../../../operators/interpolation/interpolator.js';
import type { Box } from '../../../operators/quadtree/geometry.js';
import type { Grid } from '../../../storage/formats/raster/grid.js';
import type { JobContext } from '../../runtime/stage.js';
import type { BuiltTreeSummary, Tree } from '../points/quadtree-stages.js';
import { checkGridSize } from '../raster-output/index.js';
import type { Extent, GridSpec } from './spec.js';

const DISTANCE_SPACINGS = 15;
const LEAST_DISTANCE_CELLS = 2;
/** Fewer points than this have no spacing to speak of, and must not fill a vast grid. */
const FEW_POINTS = 16;
const FEW_POINTS_DISTANCE_CELLS = 1024;
/** GRASS scales tension by the side of a square that holds this many points. */
const TENSION_POINTS = 300;

export interface Parameters {
  grid: Grid;
  spacing: number;
  thin: number;
  maxDistance: number | 'none';
  tensionLength: number;
}

function rounded(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

/** The given size, or the round number nearest to the point spacing. */
export function cellSizeOf(spec: GridSpec, tree: BuiltTreeSummary): number {
  if (spec.cellSize !== undefined) return spec.cellSize;
  const [mantissa, exponent] = (tree.spacing || 1).toExponential().split('e').map(Number);
  return Number(`${[1, 2, 5].find((round, i) => mantissa ** 2 < round * [2, 5, 10][i]) ?? 10}e${exponent}`);
}

export function thinOf(spec: GridSpec, cellSize: number): number {
  return spec.thin ?? (spec.method.name === 'spline' ? cellSize / 2 : 0);
}

/** Keeps the north-west corner, and adds a part of a cell to the east and south if it must. */
export function gridOfExtent([west, south, east, north]: Extent, cellSize: number): Grid {
  const cells = (length: number): number => Math.max(1, Math.ceil(length / cellSize - EDGE_TOLERANCE));
  return { west, north, cellSize, columns: cells(east - west), rows: cells(north - south) };
}

export function extentOf({ west, north, cellSize, columns, rows }: Grid): Extent {
  return [west, north - rows * cellSize, west + columns * cellSize, north].map((edge) => rounded(edge, 15)) as Extent;
}

function gridAround(bounds: Box, cellSize: number): Grid {
  const below = (value: number): number => Math.floor(value / cellSize + EDGE_TOLERANCE);
  const above = (value: number): number => Math.ceil(value / cellSize - EDGE_TOLERANCE);
  const [west, south] = [below(bounds.minX), below(bounds.minY)];
  const columns = Math.max(1, above(bounds.maxX) - west);
  const rows = Math.max(1, above(bounds.maxY) - south);
  return { west: rounded(west * cellSize, 15), north: rounded((south + rows) * cellSize, 15), cellSize, columns, rows };
}

function resolveParameters(spec: GridSpec, tree: BuiltTreeSummary, cellSize: number): Parameters {
  const { method } = spec;
  // Runs, which `bin` reads, have no measured density.
  const spacing = rounded(tree.spacing ?? 0, 3) || cellSize;
  const areaPerPoint = tree.area / tree.head.root.count || cellSize * cellSize;
  const longest = tree.head.root.count < FEW_POINTS ? FEW_POINTS_DISTANCE_CELLS * cellSize : Infinity;
  const distance = Math.min(longest, Math.max(DISTANCE_SPACINGS * spacing, LEAST_DISTANCE_CELLS * cellSize));
  return {
    grid: spec.grid ?? (spec.extent ? gridOfExtent(spec.extent, cellSize) : gridAround(tree.tally.bounds, cellSize)),
    spacing,
    thin: thinOf(spec, cellSize),
    maxDistance: spec.maxDistance ?? (method.name === 'bin' ? 'none' : rounded(distance, 12)),
    tensionLength:
      (method.name === 'spline' ? method.tensionLength : undefined) ??
      rounded(Math.sqrt(TENSION_POINTS * areaPerPoint), 3),
  };
}

/** `spacingFrom` decides the default cell size. */
export function parametersOf({ spec, finished }: JobContext<GridSpec>, kept: Tree, spacingFrom: Tree): Parameters {
  const cellSize = cellSizeOf(spec, finished.summary(spacingFrom.index));
  const parameters = resolveParameters(spec, finished.summary(kept.index), cellSize);
  checkGridSize(parameters.grid);
  return parameters;
}

export function reachOf({ maxDistance }: Parameters): number {
  return maxDistance === 'none' ? Infinity : maxDistance;
}
