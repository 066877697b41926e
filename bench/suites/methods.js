import { closeSync, openSync, writeFileSync } from 'node:fs';
import { pointBatches, synthCloud } from '../lib/clouds.js';
import { measureGdalGrid } from '../lib/gdal-grid.js';
import { measureGrid, pointsASecond, speedRow } from '../lib/gridmill.js';
import { timeProcess } from '../lib/process.js';
import { surfaceError } from '../lib/surface.js';

export const description = 'bin against gmt xyz2grd on binary input; knn and idw against gdal_grid invdistnn';

const POINTS = 2e7;
const GDAL_POINTS = 5e5;

async function gmt(bench, cloud, { points, report }) {
  const binary = openSync(bench.path('cloud.bin'), 'w');
  for await (const xyz of pointBatches(cloud)) writeFileSync(binary, xyz);
  closeSync(binary);
  const [west, south, east, north] = report.parameters.extent;
  const args = ['xyz2grd', 'cloud.bin', '-bi3d', `-R${west}/${east}/${south}/${north}`, '-I1', '-r', '-Ggmt.nc'];
  const name = 'gmt xyz2grd';
  const measured = await bench.measure(name, () => timeProcess('gmt', args, { cwd: bench.folder }));
  await timeProcess('gmt', ['grdconvert', 'gmt.nc', '-Ggmt.tif=gd:GTiff'], { cwd: bench.folder });
  return Object.assign(measured, { name, points, error: await surfaceError(bench.path('gmt.tif')) });
}

export async function run(bench) {
  const cloud = await synthCloud(bench, bench.points(POINTS));
  const ours = {};
  for (const method of ['bin', 'knn', 'idw'])
    ours[method] = await measureGrid(bench, method, cloud, { flags: ['--method', method] });
  const binPeer = bench.hasPeer('gmt') ? await gmt(bench, cloud, ours.bin) : undefined;
  const algorithm = 'invdistnn:power=2:radius=4:max_points=10:nodata=-9999';
  const idwPeer = bench.hasPeer('gdal_grid')
    ? await measureGdalGrid(bench, bench.scaled(GDAL_POINTS), algorithm)
    : undefined;
  bench.table('Methods', [ours.bin, binPeer, ours.knn, ours.idw, idwPeer].filter(Boolean).map(speedRow));
  const ratio = (measured, other) => other && pointsASecond(measured) / pointsASecond(other);
  bench.target('bin: times gmt xyz2grd', ratio(ours.bin, binPeer), { atLeast: 3 });
  for (const method of ['knn', 'idw'])
    bench.target(`${method}: times gdal_grid invdistnn`, ratio(ours[method], idwPeer), { atLeast: 6 });
}
