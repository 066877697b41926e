import { rmSync } from 'node:fs';
import { synthCloud } from '../lib/clouds.js';
import { checkDisk } from '../lib/disk.js';
import { measureGrid, speedRow, stageRows } from '../lib/gridmill.js';

export const description = 'The Outer Banks case: 69 million points (--points) across 53 billion cells, and compact';

export async function run(bench) {
  const points = bench.points(69e6);
  checkDisk(bench.folder, points);
  const measure = async (name, count, layout) => {
    const cloud = await synthCloud(bench, count, layout);
    const measured = await measureGrid(bench, name, cloud, { windows: 200 });
    rmSync(cloud);
    return measured;
  };
  const strip = await measure('strip', points, 'strip');
  const compact = await measure('compact', strip.report.cells.filled, 'uniform');
  const cells = ({ report }) => report.cells.columns * report.cells.rows;
  const cost = ({ seconds, report }) => seconds / report.cells.filled;
  bench.table(
    'A diagonal strip, and a square of as many filled cells',
    [strip, compact].map((measured) => ({ ...speedRow(measured), 'grid cells': cells(measured) })),
  );
  bench.table('Stages, strip', stageRows(strip));
  bench.target('strip: times as long for each filled cell', cost(strip) / cost(compact), { atMost: 1.25 });
}
