import Delatin from 'delatin';
import { openRaster } from '../../dist/storage/formats/raster/read/index.js';
import { MemoryBudget, MIB } from '../../dist/storage/memory-budget.js';
import { synthCloud } from '../lib/clouds.js';
import { gridmill } from '../lib/gridmill.js';

export const description = 'The tin command on a million cells: its four methods and the npm package delatin';

const MAX_ERROR = 0.1;
const POINTS = 10_000;

async function delatin(path, refine) {
  const start = performance.now();
  const raster = await openRaster(path, new MemoryBudget(64 * MIB));
  const { columns, rows } = raster;
  const heights = new Float64Array(columns * rows);
  await raster.read({ column: 0, row: 0, columns, rows }, heights).finally(() => raster.close());
  const mesh = new Delatin(heights, columns, rows);
  refine(mesh);
  const report = { vertices: mesh.coords.length / 2, maxError: mesh.getMaxError(), rmsError: mesh.getRMSD() };
  return { seconds: (performance.now() - start) / 1000, report };
}

export async function run(bench) {
  const dem = bench.path('dem.tif');
  await gridmill([
    'grid',
    await synthCloud(bench, bench.points(1e6), 'uniform', '--noise', 0.02),
    '--cell-size',
    1,
    '-o',
    dem,
  ]);
  const points = bench.scaled(POINTS, 20);
  const goals = [
    ['--max-error', MAX_ERROR, (mesh) => mesh.run(MAX_ERROR)],
    ['--points', points, (mesh) => Array.from({ length: points - 4 }, () => mesh.refine())],
  ];
  for (const [flag, value, refine] of goals) {
    const rows = [];
    for (const method of ['drop', 'vip', 'features', 'skeleton', 'delatin']) {
      const ours = () =>
        gridmill(['tin', dem, '-o', bench.path('mesh.obj'), '--overwrite', flag, value, '--method', method]);
      const { seconds, report } = await bench.measure(
        `${method} ${flag}`,
        method === 'delatin' ? () => delatin(dem, refine) : ours,
      );
      rows.push({ method, vertices: report.vertices, 'worst m': report.maxError, 'RMS m': report.rmsError, seconds });
    }
    bench.table(`${flag} ${value}`, rows);
    bench.target(`drop ${flag}: seconds`, rows[0].seconds, { atMost: 20 });
  }
}
