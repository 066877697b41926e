import { openRaster } from '../../dist/storage/formats/raster/read/index.js';
import { MemoryBudget, MIB } from '../../dist/storage/memory-budget.js';
import { cellRow, synthDem } from '../lib/dems.js';
import { checkDisk } from '../lib/disk.js';
import { stageRows } from '../lib/gridmill.js';
import { measureFlow } from './flow.js';

export const description = 'flow on 400 million cells (--points) with --memory 512M';

/** Sums the accumulation of the edge cells that point off the map, from the files. */
async function outflowOf(bench, side) {
  const rasters = await Promise.all(
    ['directions', 'accumulation'].map((name) => openRaster(bench.path(`${name}.tif`), new MemoryBudget(256 * MIB))),
  );
  // North and south edges, then west and east, each with its outward codes.
  const edges = [
    [{ column: 0, row: 0, columns: side, rows: 1 }, 32 | 64 | 128],
    [{ column: 0, row: side - 1, columns: side, rows: 1 }, 2 | 4 | 8],
    [{ column: 0, row: 0, columns: 1, rows: side }, 8 | 16 | 32],
    [{ column: side - 1, row: 0, columns: 1, rows: side }, 128 | 1 | 2],
  ];
  const outlets = new Map();
  for (const [window, outward] of edges) {
    const [codes, counts] = [new Float64Array(side), new Float64Array(side)];
    await rasters[0].read(window, codes);
    await rasters[1].read(window, counts);
    const cellOf = (i) => window.row * side + window.column + i * (window.rows > 1 ? side : 1);
    for (const [i, code] of codes.entries()) if (code & outward) outlets.set(cellOf(i), counts[i]);
  }
  for (const raster of rasters) raster.close();
  return [...outlets.values()];
}

export async function run(bench) {
  checkDisk(bench.folder, bench.points(4e8));
  const dem = await synthDem(bench, bench.points(4e8));
  const ours = await measureFlow(bench, dem, '--memory', '512M');
  const outlets = await outflowOf(bench, dem.side);
  bench.table('Flow', [
    { ...cellRow('gridmill', dem, ours), 'largest accumulation': outlets.reduce((a, b) => Math.max(a, b)) },
  ]);
  bench.table('Stages', stageRows(ours));
  bench.target('peak MiB', ours.peakBytes / MIB, { atMost: 512 });
  bench.target('cells minus outflow', Math.abs(dem.cells - outlets.reduce((a, b) => a + b)), { atMost: 0 });
}
