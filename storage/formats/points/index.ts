import { createReadStream, statSync } from 'node:fs';
import { fileError } from '../../errors.js';
import { File } from '../../file.js';
import type { MemoryBudget } from '../../memory-budget.js';
import type { LasFile } from './las/index.js';
import type { PointBatch, PointFile, ReadOptions } from './point-file.js';
import type { TextFile } from './text/index.js';

function isLas(path: string): boolean {
  const file = new File(path);
  try {
    const signature = Buffer.alloc(4);
    file.read(signature, 0);
    return signature.toString('latin1') === 'LASF';
  } finally {
    file.close();
  }
}

function isPipe(path: string): boolean {
  try {
    return path === '-' || !statSync(path).isFile();
  } catch (error) {
    throw fileError(error, 'read', path);
  }
}

/** Tells the format by content. Standard input (`-`) and pipes can be read only once, so they are kept in `spoolPath`. */
export async function describePointFile(path: string, options: ReadOptions, spoolPath: string): Promise<PointFile> {
  const piped = isPipe(path);
  if (piped) {
    const { spoolStandardInput } = await import('./text/index.js');
    await spoolStandardInput(spoolPath, path === '-' ? undefined : createReadStream(path));
  }
  const stored = piped ? spoolPath : path;
  if (isLas(stored) || /\.la[sz]$/i.test(path)) return (await import('./las/index.js')).describeLas(stored, options);
  return (await import('./text/index.js')).describeText(stored, options, path === '-' ? 'standard input' : path);
}

export async function* readPointFile(
  file: PointFile,
  slice: number,
  options: ReadOptions,
  budget: MemoryBudget,
): AsyncGenerator<PointBatch> {
  if (file.format === 'text')
    yield* (await import('./text/index.js')).readText(file as TextFile, slice, options, budget);
  else yield* (await import('./las/index.js')).readLas(file as LasFile, slice, options, budget);
}
