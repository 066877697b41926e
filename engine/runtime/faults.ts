import { errorCode, GridmillError } from '../../storage/errors.js';

/** These say that a path is wrong, where other system errors say that the machine is in trouble. */
const PATH_CODES = ['ENOENT', 'ENOTDIR', 'EISDIR', 'EACCES', 'EPERM', 'EROFS', 'ENAMETOOLONG'];

/** A failure that is no fault of the inputs or options, so that the same command may yet succeed. */
export class PassingError extends GridmillError {}

export function mayPass(error: unknown): boolean {
  if (!(error instanceof GridmillError) || error instanceof PassingError) return true;
  const { cause } = error;
  return cause instanceof Error && 'syscall' in cause && !PATH_CODES.includes(errorCode(cause) ?? '');
}

/** Rejects as soon as the signal fires, though `work` may run on. */
export function untilAborted<T>(work: Promise<T> | T, signal?: AbortSignal): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    Promise.resolve(work)
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener('abort', abort));
  });
}
