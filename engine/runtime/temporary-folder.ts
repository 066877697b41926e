import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileError } from '../../storage/errors.js';

/** For commands that run no job. The folder is made when first asked for, and removed afterwards. */
export async function withTemporaryFolder<T>(
  workDir: string | undefined,
  work: (folder: () => string) => Promise<T>,
): Promise<T> {
  const parent = workDir ?? tmpdir();
  let path: string | undefined;
  try {
    return await work(() => {
      try {
        mkdirSync(parent, { recursive: true });
        path ??= mkdtempSync(join(parent, 'gridmill-'));
        return path;
      } catch (error) {
        throw fileError(error, 'write', parent);
      }
    });
  } finally {
    if (path) rmSync(path, { recursive: true, force: true });
  }
}
