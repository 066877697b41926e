import { synthCloud } from '../lib/clouds.js';
import { measureGdalGrid } from '../lib/gdal-grid.js';
import { measureGrid, pointsASecond, speedRow, stageRows } from '../lib/gridmill.js';

export const description = 'tin and natural against gdal_grid linear';

const POINTS = 1e7;
const GDAL_POINTS = 2e5;
const ALLOWED_SECONDS = 15;

export async function run(bench) {
  const measure = (name, cloud, method, allowedSeconds) =>
    measureGrid(bench, name, cloud, { flags: ['--method', method], allowedSeconds });
  const cloud = await synthCloud(bench, bench.points(POINTS));
  const tin = await measure('tin', cloud, 'tin', ALLOWED_SECONDS);
  const natural = await measure('natural', cloud, 'natural', ALLOWED_SECONDS);
  const fewer = bench.scaled(GDAL_POINTS);
  const small = await measure("tin, GDAL's cloud", await synthCloud(bench, fewer), 'tin', 0);
  const peer = bench.hasPeer('gdal_grid')
    ? await measureGdalGrid(bench, fewer, 'linear:radius=0:nodata=-9999')
    : undefined;
  bench.table('Triangulating methods', [tin, natural, small, peer].filter(Boolean).map(speedRow));
  bench.table('Stages, tin', stageRows(tin));
  bench.target('tin: times gdal_grid linear', peer && pointsASecond(tin) / pointsASecond(peer), { atLeast: 30 });
  bench.target('natural: share of the speed of tin', tin.seconds / natural.seconds, { atLeast: 0.5 });
}
