import { centresBox } from '../../operators/interpolation/interpolator.js';
import { grow, touches } from '../../operators/quadtree/geometry.js';
import { describeCrs } from '../../storage/formats/crs/index.js';
import type { Grid } from '../../storage/formats/raster/grid.js';
import { preparedBreaklines } from '../jobs/grid/breakline-stages.js';
import { extentOf } from '../jobs/grid/parameters.js';
import type { Extent, GridSpec } from '../jobs/grid/spec.js';
import { INTERPOLATE, outputPaths, tilePlanOf } from '../jobs/grid/tile-stages.js';
import { type Validation, validationOf } from '../jobs/grid/validate-stages.js';
import { PUBLISH_STAGE, type RasterSummary } from '../jobs/raster-output/index.js';
import type { JobContext } from '../runtime/stage.js';

export interface GridResult {
  output: string;
  /** Points in the inputs, those that passed the filters, and those left after thinning. */
  points: { read: number; used: number; kept: number };
  cells: { columns: number; rows: number; filled: number };
  /** Null when no cell is filled. */
  heights: { min: number | null; max: number | null; mean: number | null };
  /** The options as resolved. Those of other methods are absent. */
  parameters: {
    method: string;
    cellSize: number;
    extent: Extent;
    /** Absent where `bin` had no need to measure it. */
    pointSpacing?: number;
    thin: number;
    maxDistance: number | 'none';
    tension?: number;
    smoothing?: number;
    tensionLength?: number;
    segmentPoints?: number;
    stat?: string;
    neighbors?: number;
    power?: number;
    nodata: number;
  };
  /** The name of the coordinate system. */
  crs: string | null;
  /** What the method counted, such as its segments and the solves that fell back. */
  counts: Record<string, number>;
  /** With `validate`. */
  validation?: Validation;
}

/** Heights that differ by less than this are rounded versions of one. */
const SAME_HEIGHT = 0.01;

function warnOfBreaklines(job: JobContext<GridSpec>, grid: Grid, warn: (message: string) => void): void {
  const { lines, conflict } = preparedBreaklines(job) ?? {};
  if (!lines || !conflict) return;
  const path = job.spec.breaklines;
  if (!touches(lines, grow(centresBox(grid, { ...grid, column: 0, row: 0 }), grid.cellSize))) {
    warn(`${path} lies wholly outside the grid; check that it is in the points' coordinate system.`);
  }
  if (conflict.difference > SAME_HEIGHT) {
    warn(
      `Lines in ${path} disagree where they meet, by up to ${conflict.difference.toPrecision(3)} at ${conflict.x}, ${conflict.y}; a lake's height was used there, or else the lowest.`,
    );
  }
}

/** Sums up a finished grid job, and warns of what deserves a look. */
export function gridResult(job: JobContext<GridSpec>, warn: (message: string) => void): GridResult {
  const { spec, finished } = job;
  const { parameters, tree, taskStarts } = tilePlanOf(job);
  const { cellSize, columns, rows } = parameters.grid;
  const { read, used, ground } = tree.tally;
  const rasters = finished.summary<RasterSummary[]>(PUBLISH_STAGE);
  const { filledCells, min, max, mean } = rasters[0];
  const counts: Record<string, number> = {};
  for (const task of taskStarts.keys()) {
    for (const [name, count] of Object.entries(finished.summary<Record<string, number>>(INTERPOLATE, task))) {
      counts[name] = (counts[name] ?? 0) + count;
    }
  }
  const extent = extentOf(parameters.grid);

  for (const warning of tree.warnings) warn(warning);
  if (spec.selection.classes === undefined && ground > 0 && ground < used) {
    warn(`Points of every class but noise were used; for the bare ground (${ground} of ${used}), pass --classes 2.`);
  }
  if (spec.extent?.some((edge, i) => Math.abs(edge - extent[i]) > 1e-3 * cellSize)) {
    warn(`--extent is not a whole number of cells, so it grew to ${extent}.`);
  }
  warnOfBreaklines(job, parameters.grid, warn);
  if (filledCells === 0) warn(`${spec.output} has no filled cell; check the extent, --max-distance and any mask.`);
  if (counts.smoothedSolves > 0)
    warn(`${counts.smoothedSolves} segments could be solved only with more smoothing than asked.`);
  if (counts.failedSolves > 0)
    warn(`${counts.failedSolves} segments could not be solved, and hold their points' mean height.`);
  for (const [layer, { nodataClashes }] of rasters.entries()) {
    if (nodataClashes > 0) {
      warn(
        `${nodataClashes} values in ${outputPaths(spec)[layer]} equal ${spec.nodata} and read as empty; choose another --nodata.`,
      );
    }
  }

  const { spacing: pointSpacing, thin, maxDistance, tensionLength } = parameters;
  const { name, ...settings } = spec.method;
  return {
    output: spec.output,
    points: { read, used, kept: tree.head.root.count },
    cells: { columns, rows, filled: filledCells },
    heights: { min, max, mean },
    parameters: {
      method: name,
      cellSize,
      extent,
      ...(tree.spacing !== undefined && { pointSpacing }),
      thin,
      maxDistance,
      ...settings,
      ...(name === 'spline' && { tensionLength }),
      nodata: spec.nodata,
    },
    crs: describeCrs(spec.inputs.crs)?.name ?? null,
    counts,
    ...(spec.sample && { validation: validationOf(job) }),
  };
}
