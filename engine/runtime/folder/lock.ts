/**
 * Each process announces itself with an empty file, then looks for rivals, so no lock ever has to be broken.
 * The system says whether a process on this machine lives; one elsewhere shows it by touching its file.
 */
import { randomBytes } from 'node:crypto';
import { closeSync, fstatSync, openSync, readFileSync, readlinkSync, rmSync, utimesSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, GridmillError } from '../../../storage/errors.js';
import { File } from '../../../storage/file.js';
import { makeFolder, namesIn } from './files.js';
import type { WorkFolder } from './work-folder.js';

const BEAT_MS = 2000;
/** A file elsewhere that is watched this long without a beat is a dead process's. */
const SILENCE_MS = 20_000;
/** So is one whose last beat is this old, which allows for clocks that disagree. */
const STALE_MS = 300_000;
const WATCH_MS = 250;
const ATTEMPTS = 3;

/** A `run` does a whole job, a `submit` hands it to a cluster, and a `task` does a part of a stage. */
export type Role = 'run' | 'submit' | 'task';

export interface Holder {
  role: Role;
  host: string;
  pid: number;
}

function orEmpty(read: () => string): string {
  try {
    return read();
  } catch {
    return '';
  }
}

/** Tells a process from a later one with its number. Empty for a dead one, and where there is no /proc. */
function startOf(pid: number): string {
  const stat = orEmpty(() => readFileSync(`/proc/${pid}/stat`, 'latin1'));
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields[0] === 'Z' ? 'ended' : (fields[19] ?? '');
}

function machine(): [host: string, boot: string, container: string] {
  return [
    encodeURIComponent(hostname().slice(0, 64)),
    orEmpty(() => readFileSync('/proc/sys/kernel/random/boot_id', 'latin1')).slice(0, 8),
    orEmpty(() => readlinkSync('/proc/self/ns/pid')).replace(/\D/g, ''),
  ];
}

function isRunning(pid: number, start: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) !== 'EPERM') return false;
  }
  return [start, ''].includes(startOf(pid));
}

function lastBeat(path: string): number | undefined {
  try {
    // Opening it makes NFS ask the server.
    const descriptor = openSync(path, 'r');
    const { mtimeMs } = fstatSync(descriptor);
    closeSync(descriptor);
    return mtimeMs;
  } catch {
    return undefined;
  }
}

async function isBeating(path: string, signal?: AbortSignal): Promise<boolean> {
  const first = lastBeat(path);
  if (first === undefined || Date.now() - first > STALE_MS) return false;
  for (let waited = 0; waited < SILENCE_MS; waited += WATCH_MS) {
    await sleep(WATCH_MS);
    signal?.throwIfAborted();
    const beat = lastBeat(path);
    if (beat !== first) return beat !== undefined;
  }
  return false;
}

async function census(
  folder: WorkFolder,
  wanted: (name: string, role: Role) => boolean,
  livesElsewhere: (path: string) => Promise<boolean> | boolean,
): Promise<(Holder & { path: string; lives: boolean })[]> {
  const here = machine();
  const holders = namesIn(folder.part('locks')).map(async (name) => {
    const [role, host, boot, container, pid, start] = name.split(',') as [Role, ...string[]];
    if (start === undefined || !wanted(name, role)) return [];
    const path = join(folder.part('locks'), name);
    const restarted = host === here[0] && boot !== here[1];
    const isHere = [host, boot, container].join() === here.join();
    const lives = !restarted && (isHere ? isRunning(Number(pid), start) : await livesElsewhere(path));
    return [{ role, host, pid: Number(pid), path, lives }];
  });
  return (await Promise.all(holders)).flat();
}

/** At a glance, without waiting for beats. */
export async function activeHolders(folder: WorkFolder): Promise<Holder[]> {
  const isRecent = (path: string): boolean => Date.now() - (lastBeat(path) ?? 0) < SILENCE_MS;
  const holders = await census(folder, () => true, isRecent);
  return holders.filter(({ lives }) => lives).map(({ role, host, pid }) => ({ role, host, pid }));
}

export class Lock {
  private readonly name: string;
  private readonly path: string;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly folder: WorkFolder,
    role: Role,
    private readonly signal?: AbortSignal,
  ) {
    this.name = [role, ...machine(), process.pid, startOf(process.pid), randomBytes(4).toString('hex')].join();
    this.path = join(folder.part('locks'), this.name);
  }

  /** Throws if a process in one of the `rivals` roles is at work. */
  async take(rivals: Role[]): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      makeFolder(this.folder.part('locks'));
      new File(this.path, 'w').close();
      this.timer = setInterval(() => this.beat(), BEAT_MS).unref();
      try {
        return await this.refuse(rivals);
      } catch (error) {
        this.release();
        if (attempt === ATTEMPTS || this.signal?.aborted) throw error;
      }
      // Two that start at once see each other, and must not both give up.
      await sleep(Math.random() * 100);
    }
  }

  async rival(roles: Role[]): Promise<Holder | undefined> {
    const wanted = (name: string, role: Role): boolean => name !== this.name && roles.includes(role);
    const holders = await census(this.folder, wanted, (path) => isBeating(path, this.signal));
    for (const { path, lives } of holders) if (!lives) rmSync(path, { force: true });
    return holders.find(({ lives }) => lives);
  }

  async refuse(roles: Role[]): Promise<void> {
    const rival = await this.rival(roles);
    if (!rival) return;
    throw new GridmillError(
      `${this.folder.workDir} is in use by another run (process ${rival.pid} on ${rival.host}); wait for it, stop it, or choose another --work-dir.`,
    );
  }

  release(): void {
    clearInterval(this.timer);
    try {
      rmSync(this.path, { force: true });
    } catch {
      // A dead process's file is in nobody's way.
    }
  }

  private beat(): void {
    try {
      utimesSync(this.path, new Date(), new Date());
    } catch {
      // The work itself will meet and report whatever ails the disk.
    }
  }
}
