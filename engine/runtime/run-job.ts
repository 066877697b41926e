import type { CommonOptions } from './options.js';
import type { JobRequest, RunReport } from './request.js';
import { Session } from './session.js';

export type { RunReport };

/** Runs a job's stages in order, each stage's tasks on a pool of threads, going on from what an earlier run left. */
export function runJob<Spec, Result>(
  request: JobRequest<Spec, Result>,
  options: CommonOptions,
): Promise<Result & RunReport> {
  return new Session(request, options).run('run', ({ complete }) => complete());
}
