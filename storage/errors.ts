/** Bad data or a failed job. The message is one sentence with the file, the cause and the remedy. */
export class GridmillError extends Error {
  override readonly name: string = 'GridmillError';
}

/** Options that cannot work, whatever the data. */
export class UsageError extends GridmillError {
  override readonly name: string = 'UsageError';
}

/** A file of gridmill's own making that no longer holds what was written to it. */
export class DamagedFileError extends GridmillError {
  override readonly name: string = 'DamagedFileError';
  readonly path: string;

  constructor(path: string, cause: string) {
    super(`${path} is damaged: ${cause}.`);
    this.path = path;
  }
}

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file or folder; check the path',
  ENOTDIR: 'a part of the path is not a folder; check the path',
  EISDIR: 'it is a folder; name a file',
  EACCES: 'permission is denied; check its owner and mode',
  EPERM: 'permission is denied; check its owner and mode',
  EROFS: 'the file system is read-only; choose another place',
  ENOSPC: 'the disk is full; free some space and run the same command again',
  EDQUOT: 'the disk quota is used up; free some space and run the same command again',
  EMFILE: 'too many files are open; raise the limit with ulimit -n',
};

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Puts an operating-system error into words. Other errors pass through. */
export function fileError(error: unknown, verb: 'read' | 'write', path: string): unknown {
  if (!(error instanceof Error) || !('syscall' in error)) return error;
  const cause = SYSTEM_CAUSES[errorCode(error) ?? ''] ?? error.message;
  return new GridmillError(`Cannot ${verb} ${path}: ${cause}.`, { cause: error });
}
