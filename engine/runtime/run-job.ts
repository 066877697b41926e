import { mkdirSync, rmSync } from 'node:fs';
import { Piscina } from 'piscina';
import { fileError, GridmillError, UsageError } from '../../storage/errors.js';
import type { CommonOptions } from './options.js';
import { peakMemory, planResources, type Resources } from './resources.js';
import type { Job, JobContext, Stage } from './stage.js';
import { type StageReport, WorkFolder } from './work-folder.js';
import type { TaskOrder, TaskOutcome } from './worker.js';

/** A small nursery is collected often, which frees the short-lived buffers that packages allocate. */
const YOUNG_HEAP_MB = 6;
/** Parsed JSON takes about this many times the room of its text. */
const PARSED_SIZE_FACTOR = 3;

/** The part of every job's report that the runner fills. */
export interface RunReport {
  seconds: number;
  threads: number;
  memory: number;
  /** Peak resident size of the process, in bytes. */
  peakMemory: number;
  stages: StageReport[];
}

export interface JobRequest<Spec, Result> {
  job: Job<Spec>;
  /** The default work folder is named after this file. */
  output: string;
  /** Looks at the inputs. `folder` takes files that must last as long as the job. */
  prepare(folder: string): Promise<Spec> | Spec;
  /** Reads the files of `job.reportNeeds` once every stage is done. */
  report(job: JobContext<Spec>): Result;
}

/** Runs a job's stages in order, each stage's tasks on a pool of threads. */
export async function runJob<Spec, Result>(
  request: JobRequest<Spec, Result>,
  options: CommonOptions,
): Promise<Result & RunReport> {
  const started = performance.now();
  const { job } = request;
  planResources(options);
  options.signal?.throwIfAborted();
  const folder = WorkFolder.create(options.workDir ?? `${request.output}.work`);
  let drafts: string[] = [];
  try {
    const spec = await request.prepare(folder.path);
    const resources = planResources(options, PARSED_SIZE_FACTOR * JSON.stringify(spec).length);
    folder.start(job.name, spec);
    drafts = job.drafts?.(spec, folder.job.id) ?? [];
    const stages = await runStages(job, folder, resources, options);
    const { threads, memory } = resources;
    const result = request.report(folder.context());
    return { ...result, seconds: secondsSince(started), threads, memory, peakMemory: peakMemory(), stages };
  } finally {
    for (const draft of drafts) rmSync(draft, { force: true });
    folder.remove();
  }
}

function secondsSince(start: number): number {
  return Math.round(performance.now() - start) / 1000;
}

async function runStages<Spec>(
  job: Job<Spec>,
  folder: WorkFolder,
  resources: Resources,
  options: CommonOptions,
): Promise<StageReport[]> {
  const { threads, workingMemory } = resources;
  const context = folder.context<Spec>();
  const stages = job.stages(context.spec);
  const pool = new Piscina<TaskOrder, TaskOutcome>({
    filename: new URL('./worker.js', import.meta.url).href,
    minThreads: threads,
    maxThreads: threads,
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    recordTiming: false,
    // The geotiff package expects this of any worker that imports it.
    workerData: {},
    // The host's flags, such as --input-type or --eval, are not meant for our worker.
    execArgv: [],
  });
  let stop = (): void => {};
  const stopped = new Promise<never>((_, reject) => {
    stop = (): void => reject(options.signal?.reason);
    pool.on('error', reject);
  });
  stopped.catch(() => {});
  options.signal?.addEventListener('abort', stop);

  const runStage = async (stage: Stage<Spec>): Promise<StageReport> => {
    const started = performance.now();
    const total = stage.tasks?.(context) ?? 1;
    const workload = stage.workload?.(context);
    const report = { name: stage.name, tasks: total, seconds: 0, bytesRead: 0, bytesWritten: 0 };
    const place = { stage: stage.name, stageNumber: stages.indexOf(stage) + 1, stageCount: stages.length, total };
    let next = 0;
    let done = 0;
    const lane = async (): Promise<void> => {
      while (next < total) {
        options.signal?.throwIfAborted();
        const outcome = await pool.run({ folder: folder.path, workingMemory, stage: stage.name, task: next++ });
        if (outcome.failure) throw revive(outcome.failure);
        report.bytesRead += outcome.bytesRead ?? 0;
        report.bytesWritten += outcome.bytesWritten ?? 0;
        done++;
        const stageSeconds = (secondsSince(started) * total) / done;
        const pace = workload && { rate: workload.amount / stageSeconds, unit: workload.unit };
        options.onProgress?.({ ...place, done, secondsLeft: stageSeconds * (1 - done / total), ...pace });
      }
    };
    try {
      mkdirSync(folder.stagePath(stage.name));
    } catch (error) {
      throw fileError(error, 'write', folder.path);
    }
    options.onProgress?.({ ...place, done });
    try {
      await Promise.race([Promise.all(Array.from({ length: threads }, lane)), stopped]);
    } finally {
      next = total;
    }
    return { ...report, seconds: secondsSince(started) };
  };

  try {
    const reports: StageReport[] = [];
    for (const [index, stage] of stages.entries()) {
      reports.push(await runStage(stage));
      folder.finishStage(reports[index]);
      const needed = new Set([...job.reportNeeds, ...stages.slice(index + 1).flatMap(({ needs }) => needs)]);
      for (const name of [...stage.needs, stage.name]) if (!needed.has(name)) folder.freeStage(name);
    }
    return reports;
  } finally {
    options.signal?.removeEventListener('abort', stop);
    await pool.destroy();
  }
}

function revive(failure: NonNullable<TaskOutcome['failure']>): GridmillError {
  const error = failure.name === 'UsageError' ? new UsageError(failure.message) : new GridmillError(failure.message);
  error.stack = failure.stack;
  return error;
}
