import { rmSync } from 'node:fs';
import { seededRandom } from '../../dist/operators/random.js';
import { MIB } from '../../dist/storage/memory-budget.js';
import { placedCloud, synthCloud } from '../lib/clouds.js';
import { checkDisk } from '../lib/disk.js';
import { measureGrid, speedRow } from '../lib/gridmill.js';
import { SEED } from '../lib/surface.js';

export const description = '20 million points within --memory 256M: uniform, shuffled, crowded and coincident';

const BUDGET_MIB = 256;
/** Fine enough to keep millions of points in one cell apart. */
const STEP = 1e-5;

/** Of every hundred points, `percent` crowd into a square of side `width`; the rest lie one to a cell around it. */
function crowdedCloud(bench, points, percent, width) {
  const random = seededRandom(SEED);
  const side = Math.sqrt(points * (1 - percent / 100));
  const middle = Math.floor(side / 2) + 0.5;
  const crowded = () => middle + (random() - 0.5) * width;
  const place = (index) => (index % 100 < percent ? [crowded(), crowded()] : [random() * side, random() * side]);
  return placedCloud(bench.path('crowded.las'), points, place, STEP);
}

export async function run(bench) {
  const points = bench.points(20e6);
  checkDisk(bench.folder, points);
  const cases = [
    ['uniform', () => synthCloud(bench, points)],
    ['shuffled', () => synthCloud(bench, points, 'uniform', '--shuffled')],
    ['99% in one cell', () => crowdedCloud(bench, points, 99, 0.999)],
    ['99% in one cell, --thin 0', () => crowdedCloud(bench, points, 99, 0.999), '--thin', 0],
    [`${Math.round(points / 20).toLocaleString('en-US')} at one position`, () => crowdedCloud(bench, points, 5, 0)],
  ];
  const rows = [];
  for (const [name, write, ...flags] of cases) {
    const cloud = await write();
    const measured = await measureGrid(bench, name, cloud, { flags: ['--memory', `${BUDGET_MIB}M`, ...flags] });
    rmSync(cloud);
    rows.push(speedRow(measured));
    bench.target(`${name}: peak MiB`, measured.peakBytes / MIB, { atMost: BUDGET_MIB });
  }
  bench.table(`With --memory ${BUDGET_MIB}M`, rows);
}
