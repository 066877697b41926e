/**
 * The regularized spline with tension (Mitasova and Mitas 1993), in segments. A tile is cut into blocks whose
 * points fit in memory, and a block into segments of a few dozen points. Each segment gets a spline of its own
 * through the points that `Selection` picks. All of this rests on the points and the grid alone.
 */
import type { Window } from '../../../storage/formats/raster/grid.js';
import type { MemoryBudget } from '../../../storage/memory-budget.js';
import type { PointStore } from '../../quadtree/point-store.js';
import { gatherSurroundings } from '../../quadtree/surroundings.js';
import { centresBox, halves, type Interpolator, type Tile, wantedPart } from '../interpolator.js';
import { LocalSpline } from './local-spline.js';
import { OwnSide } from './own-side.js';
import { Block, type SplineCounts, type SplineSettings } from './segments.js';

/** A block takes every point within this many point spacings. */
const MARGIN_SPACINGS = 6;
/** Beyond that, it takes points about this far apart, as a share of their distance. */
const FAR_DETAIL = 1 / 3;
const SEARCHED_SPACINGS = 40;

export class SplineInterpolator implements Interpolator {
  readonly counts: SplineCounts = {
    segments: 0,
    segmentPoints: 0,
    doubleSolves: 0,
    smoothedSolves: 0,
    failedSolves: 0,
    overshootCells: 0,
    limitedCells: 0,
  };
  private readonly gathered: Float64Array;
  private readonly spline: LocalSpline;
  private readonly ownSide: OwnSide | undefined;

  constructor(
    private readonly store: PointStore,
    private readonly settings: SplineSettings,
    private readonly budget: MemoryBudget,
  ) {
    this.gathered = budget.allocate(Float64Array, 3 * settings.blockPoints);
    this.spline = new LocalSpline(settings.smoothing);
    const { breaklines, spacing, tension, tensionLength } = settings;
    const most = this.spline.points.length / 3;
    this.ownSide = breaklines && new OwnSide(breaklines, spacing, (2 * tensionLength) / tension, most, budget);
  }

  fill(tile: Tile, block: Window = tile): void {
    if (!wantedPart(tile, block)) return;
    const core = centresBox(tile.grid, block);
    const largestSearched = SEARCHED_SPACINGS * this.settings.spacing;
    const gather = (margin: number): Float64Array | undefined =>
      gatherSurroundings(
        this.store,
        { core, margin, detail: (distance) => FAR_DETAIL * distance, largestSearched },
        this.gathered,
      );
    let margin = MARGIN_SPACINGS * this.settings.spacing;
    let xyz = gather(margin);
    if (!xyz && block.columns * block.rows > 1) {
      for (const half of halves(block)) this.fill(tile, half);
      return;
    }
    while (!xyz) {
      margin /= 8;
      xyz = gather(margin);
    }
    const points = xyz;
    this.budget.scope(() =>
      new Block(tile, block, points, this.settings, this.spline, this.ownSide, this.counts, this.budget).fill(),
    );
  }
}
