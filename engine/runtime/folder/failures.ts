import { mkdirSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { namesIn, removeTree } from './files.js';
import { readRecord, writeRecord } from './record.js';
import type { WorkFolder } from './work-folder.js';

/** Where a run, or a part of a stage, ended. */
export interface Place {
  stage?: string;
  part?: number;
}

export interface Failure extends Place {
  message: string;
  host: string;
  /** ISO 8601. */
  time: string;
}

function pathOf(folder: WorkFolder, { stage, part }: Place): string {
  return join(folder.part('failures'), part === undefined ? 'run.json' : `${stage}-${part}.json`);
}

export function noteFailure(folder: WorkFolder, place: Place, error: unknown): void {
  const message = error instanceof Error ? error.message : String(error);
  const failure: Failure = { ...place, message, host: hostname(), time: new Date().toISOString() };
  try {
    if (!folder.hasJob) return;
    mkdirSync(folder.part('failures'), { recursive: true });
    writeRecord(pathOf(folder, place), failure, false);
  } catch {
    // The failure may be a full disk, and is reported to the caller in any case.
  }
}

export function forgetFailure(folder: WorkFolder, place: Place): void {
  removeTree(pathOf(folder, place));
}

/** The earliest first. */
export function failuresOf(folder: WorkFolder): Failure[] {
  return namesIn(folder.part('failures'))
    .filter((name) => name.endsWith('.json'))
    .flatMap((name) => readRecord<Failure>(join(folder.part('failures'), name)) ?? [])
    .sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
}
