import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { root, run, temporaryFolders } from './support/environment.js';

const newFolder = temporaryFolders();
const PROGRAM = `
  import { grid } from 'gridmill';
  import { BlockFileWriter, ExternalSort } from 'gridmill/storage';
  const { points } = await grid('cloud.las', { output: 'library.tif' });
  console.log(points.read, typeof BlockFileWriter, typeof ExternalSort);
`;
const TYPED_PROGRAM = `
  import { grid, type GridReport } from 'gridmill';
  export const report: Promise<GridReport> = grid(['a.laz'], { output: 'a.tif', cellSize: 1, classes: [2] });
  // @ts-expect-error: a cell size is a number.
  grid('a.laz', { output: 'a.tif', cellSize: 'wide' });
`;

function installAndGrid(source) {
  const cwd = newFolder();
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  run('npm', ['install', '--prefer-offline', '--no-audit', source], { cwd });
  const gridmill = join(cwd, 'node_modules', '.bin', 'gridmill');
  run(gridmill, ['synth', '-o', 'cloud.las', '--points', '2000'], { cwd });
  expect(
    JSON.parse(run(gridmill, ['grid', 'cloud.las', '-o', 'command.tif', '--json'], { cwd })).cells.filled,
  ).toBeGreaterThan(1900);
  expect(run(process.execPath, ['--input-type=module', '--eval', PROGRAM], { cwd }).replace(/\p{Cc}\[\d+m/gu, '')).toBe(
    '2000 function function\n',
  );
  return cwd;
}

test('the packed package grids a file, and has types', { timeout: 300_000 }, () => {
  // Packing builds, so it works on a copy: other tests are running dist/.
  const copy = newFolder();
  for (const name of ['dist', 'docs', 'package.json']) cpSync(join(root, name), join(copy, name), { recursive: true });
  run('npm', ['pkg', 'delete', 'scripts.prepare'], { cwd: copy });
  const cwd = installAndGrid(join(copy, run('npm', ['pack', '--silent'], { cwd: copy }).trim()));
  writeFileSync(join(cwd, 'typed.ts'), TYPED_PROGRAM);
  const types = ['--typeRoots', join(root, 'node_modules', '@types'), '--types', 'node'];
  run(
    join(root, 'node_modules', '.bin', 'tsc'),
    ['--noEmit', '--strict', '--module', 'nodenext', ...types, 'typed.ts'],
    { cwd },
  );
});

test.skipIf(!existsSync(join(root, '.git')))(
  'installed from git, it builds itself and grids a file',
  { timeout: 300_000 },
  () => {
    const cwd = newFolder();
    for (const name of run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
      cwd: root,
    }).split('\0')) {
      if (name === '' || !existsSync(join(root, name))) continue;
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      cpSync(join(root, name), join(cwd, name));
    }
    run('git', ['init', '-q'], { cwd });
    run('git', ['add', '.'], { cwd });
    run('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-qm', 'Copy'], { cwd });
    installAndGrid(`git+${pathToFileURL(cwd)}`);
  },
);
