/** Enough that the last task of a stage keeps the other threads waiting only briefly. */
const FEWEST_TASKS = 64;

/** Groups a stream of work items into tasks: small ones for a small job, and never much above `mostWork`. */
export class TaskCutter {
  /** The first item of each task. */
  readonly starts: number[] = [];
  private items = 0;
  private total = 0;
  private current = Infinity;

  constructor(
    private readonly expectedWork: number,
    private readonly mostWork: number,
  ) {}

  add(work: number): void {
    if (this.current >= Math.min(this.mostWork, Math.max(this.expectedWork, this.total) / FEWEST_TASKS)) {
      this.starts.push(this.items);
      this.current = 0;
    }
    this.items++;
    this.current += work;
    this.total += work;
  }
}
