import { statSync } from 'node:fs';
import { MIB } from '../../dist/storage/memory-budget.js';
import { synthCloud } from '../lib/clouds.js';
import { checkDisk } from '../lib/disk.js';
import { measureGrid, speedRow, stageRows } from '../lib/gridmill.js';

export const description = 'A billion points (--points) to as many cells with --memory 1G; needs up to 60 GB of disk';

/** About 130 million cells. */
const WINDOWS = 2000;

export async function run(bench) {
  const points = bench.points(1e9);
  checkDisk(bench.folder, points);
  const cloud = await synthCloud(bench, points);
  const measured = await measureGrid(bench, 'grid', cloud, { flags: ['--memory', '1G'], windows: WINDOWS });
  const { report, error, peakBytes, scratchBytes } = measured;
  bench.table('The whole job', [speedRow(measured)]);
  bench.table('Sizes', [
    {
      'cloud MiB': statSync(cloud).size / MIB,
      'scratch peak MiB': scratchBytes / MIB,
      'raster MiB': statSync(report.output).size / MIB,
      'cells checked': error.cells,
    },
  ]);
  bench.table('Stages', stageRows(measured));
  const filled = report.cells.filled / (report.cells.columns * report.cells.rows);
  bench.target('peak MiB', peakBytes / MIB, { atMost: 1024 });
  bench.target('scratch bytes a point', scratchBytes / points, { atMost: 32 });
  bench.target('% of cells filled', 100 * filled, { atLeast: 100 });
  bench.target('RMS error, m', error.rms, { atMost: 0.02 });
  bench.target('worst checked cell, m', error.worst, { atMost: 1 });
}
