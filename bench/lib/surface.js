import { synthSurface } from '../../dist/engine/index.js';
import { seededRandom } from '../../dist/operators/random.js';
import { TILE_SIZE } from '../../dist/storage/formats/raster/grid.js';
import { openRaster } from '../../dist/storage/formats/raster/read/index.js';
import { MemoryBudget, MIB } from '../../dist/storage/memory-budget.js';

/** Of every cloud. */
export const SEED = 1;
const CLOSE_METRES = 0.05;

function sampleWindows(raster, most) {
  const random = seededRandom(SEED);
  const sample = [];
  let seen = 0;
  for (let row = 0; row < raster.rows; row += TILE_SIZE) {
    for (let column = 0; column < raster.columns; column += TILE_SIZE) {
      const window = { column, row, columns: TILE_SIZE, rows: TILE_SIZE };
      if (!raster.mayHaveData(window)) continue;
      const slot = ++seen <= most ? seen - 1 : Math.floor(random() * seen);
      if (slot < most) sample[slot] = window;
    }
  }
  return sample;
}

/** How far a raster's filled cells lie from the true surface, in a seeded sample of windows of 256 by 256 cells. */
export async function surfaceError(path, windows = 32) {
  const surface = synthSurface(SEED);
  const raster = await openRaster(path, new MemoryBudget(256 * MIB));
  const heights = new Float64Array(TILE_SIZE * TILE_SIZE);
  let [cells, close, squares, worst] = [0, 0, 0, 0];
  try {
    for (const window of sampleWindows(raster, windows)) {
      await raster.read(window, heights);
      for (let cell = 0; cell < heights.length; cell++) {
        if (Number.isNaN(heights[cell])) continue;
        const x = raster.west + (window.column + (cell % TILE_SIZE) + 0.5) * raster.cellWidth;
        const y = raster.north - (window.row + Math.floor(cell / TILE_SIZE) + 0.5) * raster.cellHeight;
        const error = Math.abs(heights[cell] - surface(x, y));
        cells++;
        close += Number(error <= CLOSE_METRES);
        squares += error * error;
        worst = Math.max(worst, error);
      }
    }
  } finally {
    raster.close();
  }
  if (cells === 0) throw new Error(`${path} has no filled cell.`);
  return { cells, rms: Math.sqrt(squares / cells), worst, closeShare: close / cells };
}

export function errorColumns({ rms, worst, closeShare }) {
  return { 'RMS m': rms, 'worst m': worst, [`% in ${100 * CLOSE_METRES} cm`]: 100 * closeShare };
}
