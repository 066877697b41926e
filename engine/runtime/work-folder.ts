import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, readFileSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { LRUCache } from 'lru-cache';
import { BlockFileReader } from '../../storage/block-file.js';
import { fileError } from '../../storage/errors.js';
import { writeWholeFile } from '../../storage/file.js';
import type { FinishedFiles, JobContext } from './stage.js';

const VERSION = 1;
const MOST_OPEN_FILES = 24;

export interface JobRecord {
  version: number;
  /** Its name in the registry. */
  job: string;
  id: string;
  spec: unknown;
}

/** What is kept of a finished stage, even after its files are freed. */
export interface StageReport {
  name: string;
  tasks: number;
  seconds: number;
  bytesRead: number;
  bytesWritten: number;
}

/** A job's scratch files: `job.json`, a folder of task files for each stage, and a marker for each finished stage. */
export class WorkFolder implements FinishedFiles {
  readonly path: string;
  /** The outermost folder that was made to hold `path`. */
  private made: string | undefined;
  private record: JobRecord | undefined;
  private readonly readers = new LRUCache<string, BlockFileReader>({
    max: MOST_OPEN_FILES,
    dispose: (reader) => reader.close(),
  });

  constructor(path: string) {
    this.path = path;
  }

  /** Makes a folder of the job's own inside `parent`, which may hold other things. */
  static create(parent: string): WorkFolder {
    try {
      const made = mkdirSync(resolve(parent), { recursive: true });
      const folder = new WorkFolder(mkdtempSync(join(resolve(parent), 'gridmill-job-')));
      folder.made = made;
      return folder;
    } catch (error) {
      throw fileError(error, 'write', parent);
    }
  }

  get job(): JobRecord {
    this.record ??= JSON.parse(readFileSync(join(this.path, 'job.json'), 'utf8')) as JobRecord;
    return this.record;
  }

  context<Spec>(): JobContext<Spec> {
    return { spec: this.job.spec as Spec, id: this.job.id, finished: this };
  }

  start(job: string, spec: unknown): void {
    const record: JobRecord = { version: VERSION, job, id: randomBytes(8).toString('hex'), spec };
    writeWholeFile(join(this.path, 'job.json'), JSON.stringify(record));
  }

  stagePath(stage: string): string {
    return join(this.path, stage);
  }

  taskPath(stage: string, task: number): string {
    return join(this.path, stage, `${task}.blocks`);
  }

  finishStage(report: StageReport): void {
    writeWholeFile(`${this.stagePath(report.name)}.json`, JSON.stringify(report));
  }

  freeStage(stage: string): void {
    this.closeFiles();
    rmSync(this.stagePath(stage), { recursive: true, force: true });
  }

  count(stage: string): number {
    return (JSON.parse(readFileSync(`${this.stagePath(stage)}.json`, 'utf8')) as StageReport).tasks;
  }

  open(stage: string, task = 0): BlockFileReader {
    const key = `${stage}/${task}`;
    let reader = this.readers.get(key);
    if (!reader) {
      reader = new BlockFileReader(this.taskPath(stage, task));
      this.readers.set(key, reader);
    }
    return reader;
  }

  summary<T>(stage: string, task = 0): T {
    return this.open(stage, task).summary as T;
  }

  closeFiles(): void {
    this.readers.clear();
  }

  remove(): void {
    this.closeFiles();
    rmSync(this.path, { recursive: true, force: true, maxRetries: 3 });
    if (this.made === undefined) return;
    try {
      for (let folder = dirname(this.path); folder.startsWith(this.made); folder = dirname(folder)) rmdirSync(folder);
    } catch {
      // Someone else has put files there.
    }
  }
}
