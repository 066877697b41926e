import { readFileSync } from 'node:fs';
import { cellRow, synthDem } from '../lib/dems.js';
import { gridmill } from '../lib/gridmill.js';
import { plantedValleys, scoreDetections } from '../lib/valleys.js';

export const description = 'bridges on synthetic valleys with planted bridges, culverts and decoys';

/** Seeds and cell sizes. Nothing was adjusted to these. */
const TERRAINS = [
  [9001, 3],
  [9002, 2],
  [9003, 1],
];

export async function run(bench) {
  const rows = [];
  for (const [seed, cellSize] of TERRAINS) {
    const dem = await synthDem(bench, bench.points(9e6), { kind: 'valleys', seed, cellSize });
    const output = bench.path('bridges.geojson');
    const measured = await bench.measure(`${cellSize} m`, () =>
      gridmill(['bridges', dem.path, '-o', output, '--overwrite']),
    );
    const { dams, features } = plantedValleys(seed, dem.length, dem.length);
    const onMap = ({ x }) => x < dem.length - 100;
    const score = scoreDetections(dams.filter(onMap), JSON.parse(readFileSync(output, 'utf8')));
    rows.push({
      ...cellRow(`${cellSize} m cells`, dem, measured),
      decoys: features.filter(onMap).length - score.dams,
      ...score,
    });
  }
  bench.table('Bridges', rows);
  const least = (name) => Math.min(...rows.map((row) => row[name]));
  bench.target('recall', least('recall'), { atLeast: 0.9 });
  bench.target('precision', least('precision'), { atLeast: 0.8 });
  bench.target('cells a second', least('cells/s'), { atLeast: 1e6 });
}
