import { cellRow, synthDem } from '../lib/dems.js';
import { grassSession } from '../lib/grass.js';
import { gridmill, stageRows } from '../lib/gridmill.js';

export const description = 'flow on 9 million cells against GRASS r.terraflow and r.watershed';

/** What both peers are asked for: directions and accumulation. */
export function measureFlow(bench, dem, ...flags) {
  const outputs = ['directions', 'accumulation'].flatMap((name) => [`--${name}`, bench.path(`${name}.tif`)]);
  return bench.measure('flow', () => gridmill(['flow', dem.path, ...outputs, '--overwrite', ...flags]), 15);
}

export async function run(bench) {
  const dem = await synthDem(bench, bench.points(9e6));
  const ours = await measureFlow(bench, dem);
  const peers = {};
  if (bench.hasPeer('grass')) {
    const grass = await grassSession(bench);
    await grass('r.in.gdal', '-o', `input=${dem.path}`, 'output=dem');
    await grass('g.region', 'raster=dem');
    const modules = { 'r.terraflow': ['direction=d', `directory=${bench.folder}`], 'r.watershed': ['drainage=d'] };
    for (const [name, flags] of Object.entries(modules)) {
      peers[name] = await bench.measure(name, () =>
        grass(name, '-s', 'elevation=dem', 'accumulation=a', 'memory=1024', ...flags),
      );
    }
  }
  bench.table(
    'Flow',
    Object.entries({ gridmill: ours, ...peers }).map(([name, measured]) => cellRow(name, dem, measured)),
  );
  bench.table('Stages', stageRows(ours));
  for (const [name, atLeast] of Object.entries({ 'r.terraflow': 10, 'r.watershed': 1 })) {
    bench.target(`times ${name} -s`, peers[name] && peers[name].seconds / ours.seconds, { atLeast });
  }
}
