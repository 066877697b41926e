/** Points to a grid, after Agarwal, Arge and Danner (2006). `docs/architecture.md` explains each step. */
import { draftPath } from '../../../storage/file.js';
import type { Job, JobContext, Stage } from '../../runtime/stage.js';
import { estimatedPoints } from '../points/inputs.js';
import { buildStages, distributeStages, RUNS, type Tree } from '../points/quadtree-stages.js';
import { PUBLISH_STAGE, rasterOutputStages } from '../raster-output/index.js';
import { BREAKLINES, breaklineNeeds, breaklineStages, lakeSieve } from './breakline-stages.js';
import { paintMaskStages, readMaskStages } from './mask-stages.js';
import { cellSizeOf, thinOf } from './parameters.js';
import type { GridSpec } from './spec.js';
import { INTERPOLATE, interpolateStage, outputPaths, PLAN_TILES, planTilesStage, rasterPlanOf } from './tile-stages.js';
import { VALIDATE, validateStages } from './validate-stages.js';

/** Two packed copies of each point at once, and later one copy with the compressed tiles. */
const SCRATCH_PER_POINT = 16;
/** The thinned points. */
const KEPT: Tree = { leaves: 'build', index: 'index-leaves' };
/** All distinct points. */
const SURVEYED: Tree = { leaves: 'survey', index: 'index-survey' };

function stages(spec: GridSpec): Stage<GridSpec>[] {
  const { method, cellSize } = spec;
  // The spline's thinning follows the cell size, and that follows the spacing, which then takes a tree of its own.
  const thin = cellSize === undefined && method.name === 'spline' ? spec.thin : thinOf(spec, cellSize ?? 0);
  // `bin` counts every point, and reads them straight from the runs.
  const points = method.name === 'bin' && thin === 0 ? RUNS : KEPT;
  const surveyed = thin === undefined || (points === RUNS && cellSize === undefined);
  const spacingFrom = surveyed ? SURVEYED : points;
  const thinning = ({ finished }: JobContext<GridSpec>): number =>
    thin ?? thinOf(spec, cellSizeOf(spec, finished.summary(SURVEYED.index)));
  return [
    ...readMaskStages(spec),
    ...breaklineStages(spec),
    // 1, 2. Read the points, and distribute them into leaves on disk.
    ...distributeStages<GridSpec>(points === RUNS ? undefined : (thin ?? 0), lakeSieve(spec)),
    ...(surveyed ? buildStages<GridSpec>(RUNS, SURVEYED, () => 0) : []),
    // 3, 4. Build and thin the subtrees, and index their leaves so that neighbours can be found.
    ...(points === KEPT ? buildStages<GridSpec>(surveyed ? SURVEYED : RUNS, KEPT, thinning) : []),
    // 5. Interpolate the tiles that have cells to fill.
    ...paintMaskStages(spec, points, spacingFrom),
    planTilesStage(spec, points, spacingFrom),
    ...validateStages(spec, points, breaklineNeeds(spec)),
    interpolateStage(spec, points),
    // 6, 7. Sort the tiles into the file's order, and write it.
    ...rasterOutputStages<GridSpec>(INTERPOLATE, [PLAN_TILES], rasterPlanOf),
  ];
}

export const job: Job<GridSpec> = {
  name: 'grid',
  stages,
  reportNeeds: [BREAKLINES, PLAN_TILES, VALIDATE, INTERPOLATE, PUBLISH_STAGE],
  scratchBytes: (spec) => SCRATCH_PER_POINT * estimatedPoints(spec.inputs.files),
  drafts: (spec, id) => outputPaths(spec).map((path) => draftPath(path, id)),
};
