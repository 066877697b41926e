import { UsageError } from '../../../storage/errors.js';
import { checkNumber } from '../options.js';
import { splitWords } from './shell.js';

/** Slurm's array indexes end here unless the site allows more. */
const MOST_PARTS = 1000;
/** gridmill sets these itself, or could not follow the jobs. */
const RESERVED = /^(?:--(?:array|wait|wrap|job-name|clusters?|test-only)(?:=|$)|-[aWJM])/;

export interface ClusterOptions {
  /** Submit the stages to Slurm as job arrays, and return. */
  slurm?: boolean;
  /** Only set the job up, and return the commands that another scheduler is to run. */
  prepare?: boolean;
  /** How many processes share each parallel stage. Default: 8. */
  parts?: number;
  /** More arguments for `sbatch`, such as the account, the partition and the time. */
  sbatch?: string | string[];
  /** Follow the Slurm jobs to their end. */
  wait?: boolean;
}

export function sbatchWords({ sbatch = [] }: ClusterOptions): string[] {
  return Array.isArray(sbatch) ? sbatch : splitWords('--sbatch', String(sbatch));
}

/** Returns whether the job is for a cluster. */
export function checkClusterOptions(options: ClusterOptions): boolean {
  const { slurm, prepare, parts, sbatch, wait } = options;
  checkNumber('--parts', parts, 'count', MOST_PARTS);
  if (slurm && prepare) throw new UsageError('--prepare is for other schedulers than Slurm; leave it or --slurm out.');
  if (!slurm && (wait || sbatch !== undefined)) {
    throw new UsageError(`${wait ? '--wait' : '--sbatch'} is for --slurm; add that, or leave it out.`);
  }
  if (!slurm && !prepare && parts !== undefined) {
    throw new UsageError('--parts is for --slurm or --prepare; on one machine, use --threads.');
  }
  const reserved = sbatchWords(options).find((word) => RESERVED.test(word));
  if (reserved)
    throw new UsageError(`--sbatch cannot pass ${reserved}, as gridmill must follow its jobs; leave it out.`);
  return Boolean(slurm || prepare);
}
