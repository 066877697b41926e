import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { feature } from 'topojson-client';
import { seededRandom } from '../../dist/operators/random.js';
import { gridmill } from '../lib/gridmill.js';
import { SEED } from '../lib/surface.js';

export const description = "nearest on the US Census Bureau's county boundaries (the npm package us-atlas)";

const QUERIES = 2e6;
const LEAST_EDGES = 100_000;

/** The counties in the Albers plane. Each side is halved, because the package's are fewer than the target's edges. */
function counties() {
  const atlas = createRequire(import.meta.url)('us-atlas/counties-albers-10m.json');
  const collection = feature(atlas, atlas.objects.counties);
  const halve = (ring) =>
    ring.flatMap((end, i) => (i === 0 ? [end] : [end.map((value, axis) => (value + ring[i - 1][axis]) / 2), end]));
  for (const { geometry } of collection.features) {
    const polygons = geometry.type === 'Polygon' ? [geometry.coordinates] : geometry.coordinates;
    for (const rings of polygons) rings.splice(0, rings.length, ...rings.map(halve));
  }
  return { collection, box: atlas.bbox };
}

export async function run(bench) {
  const { collection, box } = counties();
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
