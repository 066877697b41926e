import { linkSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { listInputs } from '../../../../storage/formats/points/list-inputs.js';
import { root, run, temporaryFolders } from '../../../support/environment.js';

const folder = temporaryFolders();
const write = (path, content = '') => {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
};
const TILES = ['tiles/B.LAZ', 'tiles/a.las', 'tiles/deep/c.xyz.gz'];

beforeEach(() => {
  process.chdir(folder());
  for (const path of [...TILES, 'tiles/a.prj', 'tiles/._a.las', 'tiles/.work/d.las']) write(path);
});
afterEach(() => process.chdir(root));

test('a folder gives its visible point files, despite a loop of links', async () => {
  symlinkSync('..', 'tiles/deep/up');
  expect(await listInputs(['tiles'])).toEqual(TILES);
  expect(await listInputs(['./tiles/', 'tiles/deep'])).toHaveLength(3);
  expect(await listInputs(['./tiles/'])).toEqual(TILES.map((path) => `./${path}`));
});

test('globs match files and folders', async () => {
  expect(await listInputs(['**/*.{las,LAZ}'])).toEqual(TILES.slice(0, 2));
  expect(await listInputs(['til*'])).toEqual(TILES);
  expect(await listInputs([resolve('tiles/?.las')])).toEqual([resolve('tiles/a.las')]);
  process.chdir('tiles/deep');
  expect(await listInputs(['../*.las'])).toEqual(['../a.las']);
});

test('an existing name wins over a glob or a list', async () => {
  for (const path of ['a[1].las', 'a1.las', '@b.las']) write(path);
  expect(await listInputs(['a[1].las', '@b.las'])).toEqual(['@b.las', 'a[1].las']);
});

test('a file appears once under the same name in any order', async () => {
  symlinkSync('tiles/a.las', 'soft.las');
  linkSync('tiles/a.las', 'hard.las');
  const names = ['tiles/a.las', resolve('tiles/a.las'), 'soft.las', 'hard.las'];
  expect(await listInputs(names)).toEqual(['hard.las']);
  expect(await listInputs(names.toReversed())).toEqual(['hard.las']);
});

test.each(['utf8', 'utf16le'])('a list in %s, with names relative to either folder', async (encoding) => {
  write('tiles/list', Buffer.from('\ufefftiles/a.las \r\n\r\n# note\r\n"B.LAZ"\r\n@inner\r\n', encoding));
  write('tiles/inner', 'deep/*.gz\n@list\n');
  expect(await listInputs(['@tiles/list'])).toEqual(TILES);
});

test('a list inside a folder that it names is not taken for points', async () => {
  write('tiles/list.txt', 'tiles\n');
  expect(await listInputs(['@tiles/list.txt'])).toEqual(TILES);
});

test('standard input and pipes pass through', async () => {
  run('mkfifo', ['pipe']);
  expect(await listInputs(['pipe', '-', '-'])).toEqual(['-', 'pipe']);
});

test('all missing inputs are named together', async () => {
  write('list', 'gone.las\n');
  await expect(listInputs(['no.las', 'tiles', '*.laz', '@none', '@list'])).rejects.toThrow(
    'Cannot find no.las, *.laz, @none, gone.las (listed in list); check the paths.',
  );
});

test('refuses what names no points', async () => {
  mkdirSync('empty');
  write('blank', '\n');
  write('binary', 'LASF\0\0\0\0');
  for (let i = 0; i < 10; i++) write(`list${i}`, `@list${i + 1}`);
  await expect(listInputs(['empty'])).rejects.toThrow('The folder empty holds no');
  await expect(listInputs(['@blank'])).rejects.toThrow('names no files');
  await expect(listInputs(['@binary'])).rejects.toThrow('not a list of file names');
  await expect(listInputs(['@list0'])).rejects.toThrow('nested more than 8 deep');
});
