import { createReadStream, statSync } from 'node:fs';
import { fileError, GridmillError } from '../../errors.js';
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

/** What messages call a file: piped input goes by its own name, not by that of its copy. */
export function nameOf(file: Pick<PointFile, 'path' | 'label'>): string {
  return file.label ?? file.path;
}

function relabelled(error: unknown, file: Pick<PointFile, 'path' | 'label'>): unknown {
  if (error instanceof GridmillError) error.message = error.message.split(file.path).join(nameOf(file));
  return error;
}

async function describeLabelledLas(path: string, options: ReadOptions, label: string): Promise<PointFile> {
  try {
    const file = (await import('./las/index.js')).describeLas(path, options);
    if (label === path) return file;
    return { ...file, label, warnings: file.warnings.map((warning) => warning.split(path).join(label)) };
  } catch (error) {
    throw relabelled(error, { path, label });
  }
}

/** Tells the format by content. Standard input (`-`) and pipes can be read only once, so they are kept in `spoolPath`. */
export async function describePointFile(path: string, options: ReadOptions, spoolPath: string): Promise<PointFile> {
  const piped = isPipe(path);
  if (piped) {
    const { spoolStandardInput } = await import('./text/index.js');
    await spoolStandardInput(spoolPath, path === '-' ? undefined : createReadStream(path)).catch((error) => {
      throw fileError(error, 'read', path);
    });
  }
  const stored = piped ? spoolPath : path;
  const label = path === '-' ? 'standard input' : path;
  if (isLas(stored) || /\.la[sz]$/i.test(path)) return describeLabelledLas(stored, options, label);
  // Tiling tools leave such files for tiles without points. Even an empty LAS file has a header.
  if (statSync(stored).size === 0) {
    return { path: stored, label, format: 'text', points: 0, slices: 0, warnings: [`${label} is empty.`] };
  }
  return (await import('./text/index.js')).describeText(stored, options, label);
}

export async function* readPointFile(
  file: PointFile,
  slice: number,
  options: ReadOptions,
  budget: MemoryBudget,
): AsyncGenerator<PointBatch> {
  try {
    if (file.format === 'text')
      yield* (await import('./text/index.js')).readText(file as TextFile, slice, options, budget);
    else yield* (await import('./las/index.js')).readLas(file as LasFile, slice, options, budget);
  } catch (error) {
    throw relabelled(error, file);
  }
}

/** The distance between neighbouring values that a file can store on an axis; 0 for text. */
export function coordinateStep(file: PointFile, axis: number): number {
  if (file.format === 'text') return 0;
  const { factor, divisor } = (file as LasFile).axes[axis];
  return Math.abs(factor / divisor);
}
