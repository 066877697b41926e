import { constants } from 'node:os';
import type { Command } from 'commander';
import { GridmillError } from '../../storage/errors.js';
import type { CommonOptions } from '../runtime/options.js';
import { number } from './parsers.js';
import { ProgressDisplay } from './progress.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** Work that has not stopped by then is cut off, which loses no more than a kill does. */
const GRACE_MS = 4000;

export class Interrupted extends GridmillError {
  readonly exitCode: number;

  constructor(signal: (typeof SIGNALS)[number]) {
    super(`Stopped by ${signal}.`);
    this.exitCode = 128 + constants.signals[signal];
  }
}

export interface Action<Options, Report> {
  /** Command lines for `--help`, without the leading `gridmill`. */
  examples: string[];
  /** Calls the library. Import it here, on demand, so that other commands start fast. */
  run(args: string[], options: Options): Promise<Report>;
  /** What to print without `--json`. */
  describe(report: Report): string;
  /** Set when the description is the result that was asked for, which `--quiet` must not hide. */
  isResult?: boolean | ((report: Report) => boolean);
  /** Common flags that mean nothing to it, and stay out of its help. */
  unused?: string[];
}

/** Gives a command the options that all share, its examples and its action. */
export function finishCommand<Options extends CommonOptions, Report>(
  command: Command,
  action: Action<Options, Report>,
): void {
  command
    .optionsGroup('Common options:')
    .option('--memory <size>', 'peak resident size of the whole process (default: 1G, or what was granted)')
    .option('--threads <n>', 'worker threads (default: the CPUs granted, fewer if memory demands)', number)
    .option('--work-dir <dir>', 'where scratch files go (default: beside the output)')
    .option('--no-disk-check', 'start even if the disk seems too small')
    .option('--overwrite', 'replace existing outputs')
    .option('--restart', 'throw away unfinished work instead of resuming it')
    .option('--quiet', 'print no progress, warnings or summary')
    .option('--json', 'print the report as JSON')
    .option('--debug', 'print stack traces')
    .addHelpText('after', `\nExamples:\n${action.examples.map((line) => `  gridmill ${line}`).join('\n')}`)
    .action(async () => {
      const { quiet, json, debug: _debug, ...options } = command.opts();
      const display = new ProgressDisplay();
      const controller = new AbortController();
      for (const signal of SIGNALS) {
        process.once(signal, () => {
          controller.abort(new Interrupted(signal));
          setTimeout(() => process.kill(process.pid, signal), GRACE_MS).unref();
        });
      }
      const common: CommonOptions = { signal: controller.signal };
      if (!quiet) {
        common.onProgress = (progress): void => display.update(progress);
        common.onWarning = (message): void => display.warn(message);
      }
      const report = await action
        .run(command.args, { ...options, ...common } as Options)
        .finally(() => display.clear());
      const isResult = typeof action.isResult === 'function' ? action.isResult(report) : action.isResult;
      const text = json ? JSON.stringify(report, null, 2) : !quiet || isResult ? action.describe(report) : '';
      if (text) process.stdout.write(`${text}\n`);
    });
  for (const option of command.options) if (action.unused?.includes(option.long ?? '')) option.hideHelp();
}
