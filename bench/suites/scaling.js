import { rmSync } from 'node:fs';
import { synthCloud } from '../lib/clouds.js';
import { checkDisk } from '../lib/disk.js';
import { measureGrid, speedRow, stageRows } from '../lib/gridmill.js';

export const description = '10 and 100 million points (--points sets the larger): time and peak memory';

export async function run(bench) {
  const tenth = Math.round(bench.points(100e6) / 10);
  checkDisk(bench.folder, 10 * tenth);
  const measured = [];
  for (const [name, points] of Object.entries({ smaller: tenth, larger: 10 * tenth })) {
    const cloud = await synthCloud(bench, points);
    measured.push(await measureGrid(bench, name, cloud, { windows: 200 }));
    rmSync(cloud);
  }
  const [smaller, larger] = measured;
  bench.table('Ten times the points', measured.map(speedRow));
  bench.table('Stages, larger', stageRows(larger));
  bench.target('ten times the points: times as long', larger.seconds / smaller.seconds, { atMost: 11 });
  bench.target('ten times the points: times the peak memory', larger.peakBytes / smaller.peakBytes, { atMost: 1.1 });
}
