import { mkdtempSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { timeProcess } from './process.js';

/**
 * Makes a GRASS location in the scratch folder. Returns `grass(module, ...args)`, which times that module alone,
 * without the `grass` launcher.
 */
export async function grassSession(bench) {
  const home = mkdtempSync(bench.path('grass-'));
  const env = { ...process.env, HOME: home };
  await timeProcess('grass', ['-c', 'XY', join(home, 'location'), '-e'], { env });
  const [base, version] = (await timeProcess('grass', ['--config', 'path', 'version'], { env })).stdout.split('\n');
  const before = (name, ...folders) =>
    [...folders.map((folder) => join(base, folder)), env[name] ?? []].flat().join(delimiter);
  Object.assign(env, {
    GISBASE: base,
    GISRC: join(home, 'gisrc'),
    GRASS_OVERWRITE: '1',
    GRASS_VERBOSE: '0',
    PATH: before('PATH', 'bin', 'scripts'),
    LD_LIBRARY_PATH: before('LD_LIBRARY_PATH', 'lib'),
    PYTHONPATH: before('PYTHONPATH', 'etc/python'),
  });
  writeFileSync(env.GISRC, `GISDBASE: ${home}\nLOCATION_NAME: location\nMAPSET: PERMANENT\n`);
  bench.note(`Peer: GRASS ${version}`);
  return (module, ...args) => timeProcess(module, args, { env, cwd: home });
}
