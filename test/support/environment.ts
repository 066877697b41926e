import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const sharedData = (...parts) => join(root, '..', 'shared', 'data', ...parts);

/** For `skipIf`: says so when something is missing, and fails in CI, where nothing may be skipped. */
function lacks(name, present) {
  if (present) return false;
  if (process.env.CI && name !== '../shared') throw new Error(`${name} must be installed in CI.`);
  process.stderr.write(`NOTICE: skipping tests that need ${name}, which was not found.\n`);
  return true;
}

export const lacksShared = () => lacks('../shared', existsSync(sharedData()));
export const lacksProgram = (program) => lacks(program, spawnSync('which', [program]).status === 0);
export const lacksGdal = () => lacksProgram('gdalinfo');

/** Call at the top of a test file. Returns a maker of empty folders, removed after the file's tests. */
export function temporaryFolders() {
  const parent = mkdtempSync(join(tmpdir(), 'gridmill-test-'));
  afterAll(() => rmSync(parent, { recursive: true, force: true }));
  return () => mkdtempSync(join(parent, 'case-'));
}

/** Runs a program that must succeed, and returns its standard output. */
export function run(program, args, options = {}) {
  const result = spawnSync(program, args, { encoding: 'utf8', maxBuffer: 2 ** 28, ...options });
  if (result.status !== 0) throw new Error(`${program} ${args.join(' ')} failed: ${result.error ?? result.stderr}`);
  return result.stdout;
}
