import type { BlockFileReader, BlockFileWriter } from '../../storage/block-file.js';
import type { MemoryBudget } from '../../storage/memory-budget.js';

/** The files of finished stages: one block file for each task. */
export interface FinishedFiles {
  /** How many tasks the stage had. */
  count(stage: string): number;
  /** The reader is borrowed: never close it, and ask again after 16 other files have been opened. */
  open(stage: string, task?: number): BlockFileReader;
  /** What the task's `run` returned. */
  summary<T>(stage: string, task?: number): T;
}

export interface JobContext<Spec> {
  /** The job's options and inputs, as plain JSON. */
  spec: Spec;
  /** Unique to the job and the same on every node and after a resume; for naming files outside the work folder. */
  id: string;
  finished: FinishedFiles;
}

export interface TaskContext<Spec> extends JobContext<Spec> {
  task: number;
  /** At least `LEAST_WORKING_MEMORY`. What a task writes must not depend on how much more. */
  budget: MemoryBudget;
  /** The task's own file, published when `run` returns. */
  output: BlockFileWriter;
  /** An empty folder that goes away with the task. */
  temporaryFolder(): string;
}

/**
 * A set of independent tasks that read finished files and publish one file each. A task may run twice, even at
 * the same time, so it writes the same bytes every time, and takes well under a minute.
 */
export interface Stage<Spec> {
  name: string;
  /** The earlier stages whose files it opens. Files are freed once no unfinished stage needs them. */
  needs: string[];
  /** Doubles in a record of its files. Default: 1. */
  recordWidth?: number;
  /** Set when the tasks write to one shared file, which is safe on one machine only. */
  oneMachine?: boolean;
  /** Set when the tasks check files outside the work folder for the next stage, so that each run must repeat them. */
  checksDraft?: boolean;
  /** Set when it gives an output its name. The last stage is taken to. */
  publishes?: boolean;
  /** Default: one task. */
  tasks?(job: JobContext<Spec>): number;
  /** How much the stage handles in all, for the rate in progress reports. */
  workload?(job: JobContext<Spec>): { amount: number; unit: string };
  /** Returns the task's summary, as plain JSON. */
  run(context: TaskContext<Spec>): unknown;
}

/** A job is a list of stages. Its module exports it as `job`, and `jobs/registry.ts` lists it. */
export interface Job<Spec> {
  name: string;
  stages(spec: Spec): Stage<Spec>[];
  /** The stages whose files outlive the last one, for the report. */
  reportNeeds: string[];
  /** About how much disk the job takes at its peak. */
  scratchBytes?(spec: Spec): number;
  /** Unfinished files outside the work folder, to be removed with it. */
  drafts?(spec: Spec, id: string): string[];
}

/** Every task can count on this much budget, and on `SIDE_MEMORY` for WebAssembly heaps and packages' buffers. */
export const LEAST_WORKING_MEMORY = 36 * 2 ** 20;
export const SIDE_MEMORY = 24 * 2 ** 20;
