import { writeFileSync } from 'node:fs';
import { seededRandom } from '../../dist/operators/random.js';
import { openRaster } from '../../dist/storage/formats/raster/read/index.js';
import { MemoryBudget, MIB } from '../../dist/storage/memory-budget.js';
import { cellRow, synthDem } from '../lib/dems.js';
import { grassSession } from '../lib/grass.js';
import { gridmill } from '../lib/gridmill.js';
import { timeProcess } from '../lib/process.js';
import { SEED } from '../lib/surface.js';

export const description =
  "viewshed on 9 million cells against GRASS r.viewshed and gdal_viewshed; towers at the paper's size";

const HEIGHT = 150;
const SAMPLE = 50_000;

async function cellsOf(path) {
  const raster = await openRaster(path, new MemoryBudget(256 * MIB));
  const cells = new Float32Array(raster.columns * raster.rows);
  await raster
    .read({ column: 0, row: 0, columns: raster.columns, rows: raster.rows }, cells)
    .finally(() => raster.close());
  return cells;
}

/** A seeded sample of cells, each with the direct method's verdict from the middle cell. */
function directSample(heights, side) {
  const middle = side >> 1;
  const random = seededRandom(SEED);
  const eye = heights[middle * side + middle] + HEIGHT;
  return Array.from({ length: SAMPLE }, () => {
    const cell = Math.floor(random() * heights.length);
    const [east, south] = [(cell % side) - middle, Math.floor(cell / side) - middle];
    const steps = Math.max(Math.abs(east), Math.abs(south));
    for (let step = 1; step < steps; step++) {
      const x = middle + (east * step) / steps;
      const y = middle + (south * step) / steps;
      const near = heights[Math.floor(y) * side + Math.floor(x)];
      const ground = near + ((x % 1) + (y % 1)) * (heights[Math.ceil(y) * side + Math.ceil(x)] - near);
      if (ground > eye + ((heights[cell] - eye) * step) / steps) return [cell, false];
    }
    return [cell, true];
  });
}

async function viewsheds(bench) {
  const dem = await synthDem(bench, bench.points(9e6));
  const middle = ((dem.side >> 1) + 0.5) * 10;
  const at = [middle, dem.length - middle];
  const output = bench.path('seen.tif');
  const sample = directSample(await cellsOf(dem.path), dem.side);
  const rows = [];
  const add = async (name, measured, path = output) => {
    const seen = await cellsOf(path);
    const share = (holds) => (100 * sample.filter(holds).length) / SAMPLE;
    rows.push({
      ...cellRow(name, dem, measured),
      '% seen': share(([cell]) => seen[cell] > 0),
      '% as direct': share(([cell, direct]) => seen[cell] > 0 === direct),
    });
  };
  await add(
    'gridmill',
    await bench.measure('viewshed', () =>
      gridmill(['viewshed', dem.path, '--at', at, '--height', HEIGHT, '--no-curvature', '-o', output, '--overwrite']),
    ),
  );
  if (bench.hasPeer('gdal_viewshed')) {
    const args = ['-q', '-ox', at[0], '-oy', at[1], '-oz', HEIGHT, '-cc', 0, dem.path, output].map(String);
    await add('gdal_viewshed', await bench.measure('gdal_viewshed', () => timeProcess('gdal_viewshed', args)));
  }
  if (bench.hasPeer('grass')) {
    const grass = await grassSession(bench);
    await grass('r.in.gdal', '-o', `input=${dem.path}`, 'output=dem');
    await grass('g.region', 'raster=dem');
    const flags = [
      '-b',
      'input=dem',
      'output=seen',
      `coordinates=${at}`,
      `observer_elevation=${HEIGHT}`,
      'memory=1024',
      `directory=${bench.folder}`,
    ];
    const measured = await bench.measure('r.viewshed', () => grass('r.viewshed', ...flags));
    await grass('r.out.ascii', 'input=seen', `output=${bench.path('seen.asc')}`);
    await add('r.viewshed', measured, bench.path('seen.asc'));
  }
  bench.table('Viewshed', rows);
  const peer = rows.find(({ run: name }) => name === 'r.viewshed');
  bench.target('times r.viewshed', peer && peer.seconds / rows[0].seconds, { atLeast: 10 });
  bench.target('% of cells as the direct method', rows[0]['% as direct'], { atLeast: 99 });
}

async function towers(bench) {
  const dem = await synthDem(bench, bench.points(16e6), { cellSize: 30, relief: 1500 });
  const border = bench.path('border.geojson');
  const corners = [
    [0.05, 0.1],
    [0.9, 0.3],
    [0.7, 0.99],
    [0.53, 0.9],
  ];
  writeFileSync(
    border,
    JSON.stringify({
      type: 'LineString',
      coordinates: corners.map((corner) => corner.map((share) => share * dem.length)),
    }),
  );
  const flags = ['--border', border, '--zone', 8000, '--height', 30, '-o', bench.path('towers.geojson'), '--overwrite'];
  const measured = await bench.measure('towers', () => gridmill(['towers', dem.path, ...flags]));
  const { borderCells, candidates, towers: count, covered } = measured.report;
  bench.table('Towers', [
    { ...cellRow('gridmill', dem, measured), borderCells, candidates, towers: count, '% covered': 100 * covered },
  ]);
  bench.target('towers: seconds', measured.seconds, { atMost: 60 });
  bench.target('towers: candidates', candidates, { atLeast: 9000 });
  bench.target('towers: border cells', borderCells, { atLeast: 6800 });
}

export async function run(bench) {
  await viewsheds(bench);
  await towers(bench);
}
