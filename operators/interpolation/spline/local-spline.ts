import { splineKernel } from './kernel.js';

/** Single precision rounds like a smoothing of about 1e-5, so it serves only well above that. */
const LEAST_SINGLE_SMOOTHING = 0.005;
const PINNED_SMOOTHING = 0.001;
const SINGLE_RANGE = 2 ** 18;
/** The most by which an equation may fail, as a share of the range of heights. */
const TOLERANCE = 2e-4;
/** A height farther than this many ranges outside the points' range is absurd. */
const ABSURD_RANGES = 3;
const NEARLY_COLLINEAR = 1e-3;
const RAISED_SMOOTHINGS = [1e-6, 1e-4, 1e-2, 1];

export type Outcome = 'single' | 'double' | 'smoothed' | 'flat';

/**
 * One segment's spline. Each solve is checked by its residual, and by the heights that it gives. One that fails is
 * repeated in double precision, then with more and more smoothing; the last resort is the points' mean height.
 */
export class LocalSpline {
  private readonly kernel = splineKernel();
  /** x, y and z of each point, to be filled before `fit`. Positions are scaled by tension / 2L, near the origin. */
  readonly points = this.kernel.points;
  /** x and y of each place, to be filled before `heights` or `derivatives`. */
  readonly places = this.kernel.places;
  lowest = 0;
  highest = 0;
  outcome: Outcome = 'single';
  private count = 0;
  private pinned = 0;
  private attempt = 0;
  private readonly attempts: { outcome: Outcome; smoothing: number }[];
  private mean = 0;
  private slopeX = 0;
  private slopeY = 0;

  constructor(smoothing: number) {
    this.attempts = [
      { outcome: 'single', smoothing },
      { outcome: 'double', smoothing },
      ...RAISED_SMOOTHINGS.filter((raised) => raised > smoothing).map((raised) => ({
        outcome: 'smoothed' as const,
        smoothing: raised,
      })),
    ];
  }

  /**
   * `reach` bounds the places' coordinates. Inside a cloud the unsegmented spline follows a slope exactly, where a
   * local one would level off at its rim. So with `tilted`, it is fitted to what the best plane leaves over.
   * The first `pinned` points get hardly any smoothing.
   */
  fit(count: number, reach: number, tilted = false, pinned = 0): void {
    const { points } = this;
    let lowest = Infinity;
    let highest = -Infinity;
    let farthest = reach;
    let sum = 0;
    for (let at = 0; at < 3 * count; at += 3) {
      const z = points[at + 2];
      if (z < lowest) lowest = z;
      if (z > highest) highest = z;
      sum += z;
      farthest = Math.max(farthest, Math.abs(points[at]), Math.abs(points[at + 1]));
    }
    this.count = count;
    this.pinned = pinned;
    this.lowest = lowest;
    this.highest = highest;
    this.mean = sum / count;
    this.slopeX = 0;
    this.slopeY = 0;
    if (tilted && highest > lowest) this.removeTilt();
    this.attempt = farthest < SINGLE_RANGE && this.attempts[0].smoothing >= LEAST_SINGLE_SMOOTHING ? -1 : 0;
    this.refit();
  }

  /** Moves on to the next more cautious way of solving. */
  refit(): void {
    const { fitSingle, fitDouble } = this.kernel.exports;
    while (++this.attempt < this.attempts.length) {
      const { outcome, smoothing } = this.attempts[this.attempt];
      this.outcome = outcome;
      const least = outcome === 'smoothed' ? smoothing : Math.min(smoothing, PINNED_SMOOTHING);
      const residual = (outcome === 'single' ? fitSingle : fitDouble)(this.count, smoothing, this.pinned, least);
      if (residual <= TOLERANCE * (this.highest - this.lowest)) return;
    }
    this.outcome = 'flat';
  }

  /** The heights at the first `count` places, or nothing if one is absurd. */
  heights(count: number): Float64Array | undefined {
    const { exports, results, places } = this.kernel;
    if (this.outcome === 'flat') return results.fill(this.mean, 0, count);
    (this.outcome === 'single' ? exports.evaluateSingle : exports.evaluateDouble)(count);
    const slack = ABSURD_RANGES * (this.highest - this.lowest) + 1e-9 * Math.abs(this.mean);
    for (let place = 0; place < count; place++) {
      results[place] += this.slopeX * places[2 * place] + this.slopeY * places[2 * place + 1];
      if (!(results[place] >= this.lowest - slack && results[place] <= this.highest + slack)) return undefined;
    }
    return results;
  }

  /** By x, y, xx, xy and yy at each of the first `count` places, in the scaled units. */
  derivatives(count: number): Float64Array {
    const { exports, results } = this.kernel;
    if (this.outcome === 'flat') return results.fill(0, 0, 5 * count);
    exports.differentiate(count);
    for (let at = 0; at < 5 * count; at += 5) {
      results[at] += this.slopeX;
      results[at + 1] += this.slopeY;
    }
    return results;
  }

  private removeTilt(): void {
    const { points, count } = this;
    let [x, y, xx, xy, yy, xz, yz] = [0, 0, 0, 0, 0, 0, 0];
    for (let at = 0; at < 3 * count; at += 3) {
      const px = points[at];
      const py = points[at + 1];
      const rise = points[at + 2] - this.mean;
      x += px;
      y += py;
      xx += px * px;
      xy += px * py;
      yy += py * py;
      xz += px * rise;
      yz += py * rise;
    }
    xx -= (x * x) / count;
    xy -= (x * y) / count;
    yy -= (y * y) / count;
    const determinant = xx * yy - xy * xy;
    if (!(determinant > NEARLY_COLLINEAR * (xx + yy) ** 2)) return;
    this.slopeX = (xz * yy - yz * xy) / determinant;
    this.slopeY = (yz * xx - xz * xy) / determinant;
    for (let at = 0; at < 3 * count; at += 3) points[at + 2] -= this.slopeX * points[at] + this.slopeY * points[at + 1];
  }
}
