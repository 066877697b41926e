import { writeFileSync } from 'node:fs';
import { grid } from '../../dist/engine/index.js';
import { MIB } from '../../dist/storage/memory-budget.js';
import { SEED } from './surface.js';

/** Writes a square DEM of about `cells` cells with its south-west corner at (0, 0). See `ground.js` for the kinds. */
export async function synthDem(bench, cells, { kind = 'fractal', seed = SEED, cellSize = 10, relief = 500 } = {}) {
  const side = Math.round(Math.sqrt(cells));
  const [point, path] = [bench.path('point.xyz'), bench.path(`${kind}-${side}.tif`)];
  writeFileSync(point, '0 0 0\n');
  await grid(point, {
    output: path,
    overwrite: true,
    cellSize,
    extent: [0, 0, side * cellSize, side * cellSize],
    maxDistance: 'none',
    crs: 'EPSG:32617',
    interpolator: new URL('./ground.js', import.meta.url),
    interpolatorOptions: { kind, seed, side, cellSize, relief },
  });
  return { path, side, cells: side * side, length: side * cellSize };
}

export function cellRow(run, { cells }, { seconds, peakBytes }) {
  return { run, cells, seconds, 'cells/s': cells / seconds, 'peak MiB': peakBytes / MIB };
}
