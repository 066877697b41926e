import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { root, run } from './environment.js';

/** The built command: worker threads cannot load TypeScript, so jobs are tested from dist/. */
export const command = join(root, 'dist', 'engine', 'cli', 'main.js');

export const gridmill = (args, options = {}) =>
  spawnSync(process.execPath, [command, ...args.map(String)], { encoding: 'utf8', maxBuffer: 2 ** 28, ...options });

/** Runs a command that must succeed, and returns its report. */
export const report = (args, options = {}) =>
  JSON.parse(run(process.execPath, [command, ...args.map(String), '--json'], options));
