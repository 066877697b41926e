import { mkdirSync, rmSync } from 'node:fs';
import { fileError } from '../../storage/errors.js';
import { KIB, MemoryBudget } from '../../storage/memory-budget.js';
import type { CommonOptions } from './options.js';
import { Pool } from './pool.js';
import { checkDisk, peakMemory, planResources, type Resources } from './resources.js';
import { runTask } from './run-task.js';
import { type Job, type JobContext, LEAST_WORKING_MEMORY, type Stage } from './stage.js';
import { type StageReport, WorkFolder } from './work-folder.js';

/** Starting threads would take longer than such a job, so its lone tasks run on the calling thread. */
const TINY_JOB_BYTES = 256 * KIB;
/** Parsed JSON takes about this many times the room of its text. */
const PARSED_SIZE_FACTOR = 3;

/** The part of every job's report that the runner fills. */
export interface RunReport {
  seconds: number;
  threads: number;
  memory: number;
  /** Peak resident size of the process, in bytes. */
  peakMemory: number;
  /** The disk space that the job was expected to need, in bytes. */
  scratchEstimate: number;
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
    const scratchEstimate = Math.ceil(job.scratchBytes?.(spec) ?? 0);
    if (options.diskCheck !== false) checkDisk(folder.path, scratchEstimate);
    folder.start(job.name, spec);
    drafts = job.drafts?.(spec, folder.job.id) ?? [];
    const stages = await runStages(job, folder, resources, options);
    const { threads, memory } = resources;
    const result = request.report(folder.context());
    return {
      ...result,
      seconds: secondsSince(started),
      threads,
      memory,
      peakMemory: peakMemory(),
      scratchEstimate,
      stages,
    };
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
  const context = folder.context<Spec>();
  const stages = job.stages(context.spec);
  const pool = new Pool(folder.path, resources, options.signal);
  const isTiny = (job.scratchBytes?.(context.spec) ?? Infinity) < TINY_JOB_BYTES;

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
        // A new budget is zero already, where a used one would have to be cleared.
        const traffic = await (isTiny && total === 1
          ? runTask(folder, stage as Stage<unknown>, next++, new MemoryBudget(LEAST_WORKING_MEMORY))
          : pool.run(stage.name, next++));
        report.bytesRead += traffic.bytesRead;
        report.bytesWritten += traffic.bytesWritten;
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
      await Promise.all(Array.from({ length: resources.threads }, lane));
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
    await pool.close();
  }
}
