import type { Piscina } from 'piscina';
import { GridmillError, UsageError } from '../../storage/errors.js';
import { MIB } from '../../storage/memory-budget.js';
import type { Resources } from './resources.js';
import type { TaskTraffic } from './run-task.js';
import type { TaskOrder, TaskOutcome } from './worker.js';

/** A small nursery is collected often, which frees the short-lived buffers that packages allocate. */
const YOUNG_HEAP_MB = 6;
/** Under a low limit, V8 collects before the heap has grown much past what is in use. */
const LEAST_OLD_HEAP_MB = 64;

/** The worker threads of one job. They start with the first task. */
export class Pool {
  private workers: Promise<Piscina<TaskOrder, TaskOutcome>> | undefined;
  private readonly stopped: Promise<never>;
  private stop: (reason: unknown) => void = () => {};
  private readonly abort = (): void => this.stop(this.signal?.reason);

  constructor(
    private readonly folder: string,
    private readonly resources: Resources,
    private readonly signal?: AbortSignal,
  ) {
    this.stopped = new Promise<never>((_, reject) => {
      this.stop = reject;
    });
    this.stopped.catch(() => {});
    signal?.addEventListener('abort', this.abort);
  }

  /** Rejects as soon as the signal fires, though the task may run on until `close`. */
  async run(stage: string, task: number): Promise<TaskTraffic> {
    this.workers ??= this.start();
    const order = { folder: this.folder, workingMemory: this.resources.workingMemory, stage, task };
    const { failure, ...traffic } = await Promise.race([(await this.workers).run(order), this.stopped]);
    if (!failure) return traffic as TaskTraffic;
    const error = failure.name === 'UsageError' ? new UsageError(failure.message) : new GridmillError(failure.message);
    error.stack = failure.stack;
    throw error;
  }

  async close(): Promise<void> {
    this.signal?.removeEventListener('abort', this.abort);
    await (await this.workers)?.destroy();
  }

  private async start(): Promise<Piscina<TaskOrder, TaskOutcome>> {
    const { Piscina } = await import('piscina');
    const workers = new Piscina<TaskOrder, TaskOutcome>({
      filename: new URL('./worker.js', import.meta.url).href,
      minThreads: this.resources.threads,
      maxThreads: this.resources.threads,
      resourceLimits: {
        maxYoungGenerationSizeMb: YOUNG_HEAP_MB,
        maxOldGenerationSizeMb: Math.max(LEAST_OLD_HEAP_MB, this.resources.memory / this.resources.threads / 2 / MIB),
      },
      recordTiming: false,
      // The geotiff package expects this of any worker that imports it.
      workerData: {},
      // The host's flags, such as --input-type or --eval, are not meant for our worker.
      execArgv: [],
    });
    workers.on('error', this.stop);
    return workers;
  }
}
