import { writeFileSync } from 'node:fs';
import { seededRandom } from '../../dist/operators/random.js';
import { counties } from '../lib/counties.js';
import { gridmill } from '../lib/gridmill.js';
import { SEED } from '../lib/surface.js';

export const description = "nearest on the US Census Bureau's county boundaries (the npm package us-atlas)";

const QUERIES = 2e6;
const LEAST_EDGES = 100_000;

/** The package's sides are fewer than the target's edges. */
const halve = (ring) =>
  ring.flatMap((end, i) => (i === 0 ? [end] : [end.map((value, axis) => (value + ring[i - 1][axis]) / 2), end]));

export async function run(bench) {
  const { collection, box } = counties(halve);
  const [path, at] = [bench.path('counties.geojson'), bench.path('at.csv')];
  writeFileSync(path, JSON.stringify(collection));
  const random = seededRandom(SEED);
  const position = () => [0, 1].map((axis) => (box[axis] + random() * (box[axis + 2] - box[axis])).toFixed(4));
  writeFileSync(at, `x,y\n${Array.from({ length: bench.scaled(QUERIES) }, position).join('\n')}\n`);
  const ask = (name, ...flags) =>
    bench.measure(name, () => gridmill(['nearest', path, '-o', bench.path('found.csv'), '--overwrite', ...flags]));
  const measured = {
    'positions (paper: 7 to 35)': await ask('positions', '--at', at),
    'features (paper: 15 to 39)': await ask('features'),
  };
  const rows = Object.entries(measured).map(([queries, { seconds, report }]) => ({
    queries,
    segments: report.segments,
    count: report.queries,
    seconds,
    'a second': report.queries / seconds,
    calculations: report.distanceCalculations,
  }));
  bench.table('Whole process, with the triangulation', rows);
  bench.target('segments', rows[0].segments, { atLeast: LEAST_EDGES });
  bench.target('positions a second', rows[0]['a second'], { atLeast: 100_000 });
}
