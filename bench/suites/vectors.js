import { writeFileSync } from 'node:fs';
import polygonClipping from 'polygon-clipping';
import { seededRandom } from '../../dist/operators/random.js';
import { counties, shifted } from '../lib/counties.js';
import { gridmill } from '../lib/gridmill.js';
import { SEED } from '../lib/surface.js';

export const description =
  'overlay of the US counties with a shifted copy, against polygon-clipping; route on a million edges';

async function overlays(bench) {
  const layers = [counties(), counties(shifted)].map(({ collection }) => collection);
  const paths = layers.map((layer, i) => {
    writeFileSync(bench.path(`${i}.geojson`), JSON.stringify(layer));
    return bench.path(`${i}.geojson`);
  });
  const ours = (name, ...flags) =>
    bench.measure(name, () =>
      gridmill(['overlay', ...paths, '-o', bench.path('out.geojson'), '--overwrite', ...flags]),
    );
  const [pieces, dissolved] = [await ours('pieces'), await ours('dissolved', '--dissolve')];
  const shapes = layers.map(({ features }) =>
    features.flatMap(({ geometry: { type, coordinates } }) => (type === 'Polygon' ? [coordinates] : coordinates)),
  );
  const peer = await bench.measure('polygon-clipping', () => {
    const start = performance.now();
    polygonClipping.intersection(...shapes);
    return { seconds: (performance.now() - start) / 1000 };
  });
  bench.table('Intersection', [
    { run: 'gridmill, whole process', pieces: pieces.report.pieces, seconds: pieces.seconds },
    { run: 'gridmill --dissolve, whole process', pieces: 1, seconds: dissolved.seconds },
    { run: 'polygon-clipping, dissolved, in memory', pieces: 1, seconds: peer.seconds },
  ]);
  bench.target(
    'overlay: times as long as polygon-clipping',
    Math.max(pieces.seconds, dissolved.seconds) / peer.seconds,
    { atMost: 2 },
  );
}

/** Wavering streets that meet only by crossing. */
async function routes(bench) {
  const count = Math.ceil(Math.sqrt(bench.points(1e6) / 4));
  const random = seededRandom(SEED);
  const street = (across, flip) =>
    Array.from({ length: count + 1 }, (_, i) => [
      1000 + 50 * i,
      1025 + 50 * across + Math.round(200 * random()) / 10,
    ]).map((point) => (flip ? point.reverse() : point));
  const features = Array.from({ length: 2 * count }, (_, i) => ({
    type: 'Feature',
    properties: { kind: i % 7 === 0 ? 'indoor' : 'street' },
    geometry: { type: 'LineString', coordinates: street(i >> 1, i & 1) },
  }));
  const path = bench.path('streets.geojson');
  writeFileSync(path, JSON.stringify({ type: 'FeatureCollection', features }));
  const flags = [
    '--from',
    '0,0',
    '--to',
    `${99 * count},${99 * count}`,
    '--snap',
    3,
    '--factor',
    'indoor=0.1',
    '-o',
    bench.path('route.geojson'),
    '--overwrite',
  ];
  const { seconds, report } = await bench.measure('route', () => gridmill(['route', path, ...flags]));
  bench.table('Route, whole process', [{ edges: report.edges, seconds }]);
  bench.target('route: seconds', seconds, { atMost: 10 });
}

export async function run(bench) {
  await overlays(bench);
  await routes(bench);
}
