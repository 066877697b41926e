import type { Command } from 'commander';
import { shellLine } from '../runtime/cluster/shell.js';
import type { Submission, SubmitOptions } from '../runtime/cluster/submit-job.js';
import { number } from './parsers.js';

/** The flags of `ClusterOptions`. */
export function addClusterFlags(command: Command): Command {
  return command
    .optionsGroup('Cluster:')
    .option('--slurm', 'submit the stages as Slurm job arrays, print their numbers and return')
    .option('--parts <n>', 'how many processes share each parallel stage (default: 8)', number)
    .option('--sbatch <arguments>', 'more for sbatch, such as "--account=geo --time=2:00:00"')
    .option('--wait', 'follow the Slurm jobs to their end')
    .option('--prepare', 'only set the job up, and print the commands for another scheduler');
}

/** With `--wait`, standard output is for the report, so the jobs' numbers go with the progress. */
export function announcing<Options extends SubmitOptions>(options: Options): Options {
  if (!options.wait || !options.onProgress) return options;
  return {
    ...options,
    onSubmitted: (submission: Submission) => process.stderr.write(`${describeSubmission(submission)}\n`),
  };
}

export function describeSubmission({ output, workDir, steps }: Submission): string {
  if (steps.length === 0) return `# ${JSON.stringify(output)} is finished already.`;
  if (steps[0].jobId === undefined) {
    return steps
      .flatMap(({ stage, parts, command }) => [
        `# ${stage}`,
        ...parts.map((part) => shellLine([...command, `${part}`])),
      ])
      .join('\n');
  }
  const lines = steps.map(
    ({ stage, parts, jobId }) => `Submitted job ${jobId}: ${stage}${parts.length > 1 ? `, ${parts.length} parts` : ''}`,
  );
  return [...lines, `Follow them with: gridmill status ${shellLine([workDir])}`].join('\n');
}
