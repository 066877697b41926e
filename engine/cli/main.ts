#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { errorCode, GridmillError, UsageError } from '../../storage/errors.js';
import { Interrupted } from './command.js';
import { addBridges } from './commands/bridges.js';
import { addCompare } from './commands/compare.js';
import { addDemo } from './commands/demo.js';
import { addFlow } from './commands/flow.js';
import { addGrid } from './commands/grid.js';
import { addInfo } from './commands/info.js';
import { addNearest } from './commands/nearest.js';
import { addOverlay } from './commands/overlay.js';
import { addIndex } from './commands/point-index.js';
import { addQuery } from './commands/query.js';
import { addRender } from './commands/render.js';
import { addRoute } from './commands/route.js';
import { addStatus } from './commands/status.js';
import { addSynth } from './commands/synth.js';
import { addTask } from './commands/task.js';
import { addTin } from './commands/tin.js';
import { addTowers } from './commands/towers.js';
import { addViewshed } from './commands/viewshed.js';
import { ReaderLeft } from './print-rows.js';

const COMMANDS: ((program: Command) => void)[] = [
  addDemo,
  addGrid,
  addInfo,
  addCompare,
  addRender,
  addIndex,
  addQuery,
  addTin,
  addNearest,
  addFlow,
  addBridges,
  addViewshed,
  addTowers,
  addOverlay,
  addRoute,
  addSynth,
  addStatus,
  addTask,
];

const { version } = createRequire(import.meta.url)('gridmill/package.json') as { version: string };

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof ReaderLeft) return 0;
  if (error instanceof Interrupted) return error.exitCode;
  return error instanceof UsageError ? 2 : 1;
}

function explain(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (process.argv.includes('--debug')) return error.stack ?? error.message;
  if (error instanceof GridmillError) return error.message;
  return `Unexpected failure (${error.message}); run again with --debug and report what it prints.`;
}

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error) => {
  if (errorCode(error) !== 'EPIPE') throw error;
});

const program = new Command('gridmill')
  .description('Turns lidar point clouds far larger than memory into grid elevation models.')
  .version(version)
  .addHelpText('after', '\nExamples:\n  gridmill demo\n  gridmill grid tiles/ --classes 2 --cell-size 1 -o dem.tif')
  .exitOverride();
for (const add of COMMANDS) add(program);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError || error instanceof ReaderLeft))
    process.stderr.write(`error: ${explain(error)}\n`);
  process.exitCode = exitCodeOf(error);
  // A pipe that is still being read would keep the process alive.
  if (error instanceof Interrupted) process.exit();
}
