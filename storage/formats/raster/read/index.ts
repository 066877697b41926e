import { GridmillError } from '../../../errors.js';
import { File } from '../../../file.js';
import type { MemoryBudget } from '../../../memory-budget.js';
import { openAscii } from './ascii.js';
import { RasterReader } from './reader.js';
import { withSidecars } from './sidecars.js';
import { openTiff } from './tiff.js';

export type { Level } from './source.js';
export type { RasterReader };

export interface RasterOptions {
  /** For decoded blocks; two are always kept. Default: a quarter of the budget that is available. */
  cacheBytes?: number;
}

/**
 * Opens a GeoTIFF, an Esri ASCII grid or a GRASS ASCII grid, whatever its name. The reader's memory comes from
 * `budget`, all of it now, so close the reader before the enclosing scope ends.
 */
export async function openRaster(
  path: string,
  budget: MemoryBudget,
  options: RasterOptions = {},
): Promise<RasterReader> {
  const files: File[] = [];
  const open = (name: string): File => {
    files.push(new File(name));
    return files[files.length - 1];
  };
  try {
    const file = open(path);
    const source = (await openTiff(file, open)) ?? openAscii(file);
    if (!source) {
      throw new GridmillError(
        file.size === 0
          ? `${path} is empty; copy or export it again.`
          : `${path} is not a GeoTIFF or an ASCII grid; if it is a raster, convert it with gdal_translate.`,
      );
    }
    const described = { ...source, ...withSidecars(path, source) };
    const reader = new RasterReader(path, described, files, budget, options.cacheBytes ?? budget.available / 4);
    await source.prepare(budget);
    return reader;
  } catch (error) {
    for (const file of files) file.close();
    throw error;
  }
}
