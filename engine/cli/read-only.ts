import type { Command } from 'commander';
import type { CommonOptions } from '../runtime/options.js';
import { type Action, finishCommand } from './command.js';

/** Finishes a command that writes no file, and whose result is a table of names and values. */
export function finishReadOnlyCommand<Options extends CommonOptions, Report>(
  command: Command,
  action: Pick<Action<Options, Report>, 'examples' | 'run'> & { rows(report: Report): [string, string][] },
): void {
  const describe = (report: Report): string => {
    const rows = action.rows(report);
    const width = Math.max(...rows.map(([name]) => name.length));
    return rows.map(([name, value]) => `${name.padEnd(width)}  ${value}`).join('\n');
  };
  finishCommand(command, {
    examples: action.examples,
    run: action.run,
    describe,
    isResult: true,
    unused: command.options.some(({ long }) => long === '--output') ? ['--restart'] : ['--overwrite', '--restart'],
  });
  for (const option of command.options) {
    if (option.long === '--work-dir') option.description = 'where scratch files go (default: the temporary folder)';
  }
}
