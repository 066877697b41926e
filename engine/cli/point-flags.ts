import type { Command } from 'commander';
import { numbers, wordOr } from './parsers.js';

export const POINT_INPUTS = 'LAS, LAZ or text files, folders, quoted globs, @list.txt, or - for standard input';

/** The flags of `PointOptions`, as a group that stays open for more. */
export function addPointFlags(command: Command): Command {
  return command
    .optionsGroup('Points:')
    .option('--classes <list|all>', 'classes to use, such as 2,9 (default: all but noise)', wordOr('all', numbers))
    .option('--returns <first|last|all>', 'returns to use (default: all)')
    .option('--value <name>', 'what stands for the height: z, intensity or a text column (default: z)')
    .option('--columns <x,y,z>', 'the text columns to read, by number or name');
}
