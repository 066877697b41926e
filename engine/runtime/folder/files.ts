import { lstatSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode, fileError } from '../../../storage/errors.js';

/** Empty if there is no such folder. Unlike a look-up by name, a listing is never stale on NFS. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? '')) return [];
    throw fileError(error, 'read', folder);
  }
}

/** Returns the outermost folder that it had to make. */
export function makeFolder(path: string): string | undefined {
  try {
    return mkdirSync(path, { recursive: true });
  } catch (error) {
    throw fileError(error, 'write', path);
  }
}

export function removeTree(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  } catch (error) {
    throw fileError(error, 'write', path);
  }
}

/** The disk that a file or folder takes; a draft's holes take none. */
export function diskUse(path: string): number {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats ? Math.min(stats.size, stats.blocks * 512) : 0;
  return namesIn(path).reduce((sum, name) => sum + diskUse(join(path, name)), 0);
}
