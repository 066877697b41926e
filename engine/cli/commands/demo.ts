import type { Command } from 'commander';
import type { DemoOptions, DemoReport } from '../../commands/demo.js';
import { finishCommand } from '../command.js';
import { describeGrid } from './grid.js';

export function addDemo(program: Command): void {
  const command = program
    .command('demo')
    .description('make a small cloud, grid it and draw the result')
    .option('-o, --output <dir>', 'the folder to fill (default: gridmill-demo, which each run replaces)');
  finishCommand<DemoOptions, DemoReport>(command, {
    examples: ['demo', 'demo -o trial --threads 1'],
    run: async (_, options) => (await import('../../commands/demo.js')).demo(options),
    describe: ({ cloud, grid, picture }) => `Made ${cloud}.\n${describeGrid(grid)}\nOpen ${picture} to see it.`,
  });
}
