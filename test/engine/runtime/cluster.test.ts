import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { grid, status, task } from '../../../dist/engine/index.js';
import { command, gridmill, report } from '../../support/cli.js';
import { scatter, writeCloud } from '../../support/clouds.js';
import { lacksProgram, root, run, temporaryFolders } from '../../support/environment.js';
import { flipBit } from '../../support/faults.js';

const newFolder = temporaryFolders();
const source = newFolder();
const CLOUD = `it's "a" $(touch x) cloud.xyz`;
const GRID = ['grid', CLOUD, '-o', 'dem $HOME.tif', '--cell-size', '0.2', '--threads', '1', '--memory', '256M'];
let expected: Buffer;

function folderWithCloud(name) {
  const cwd = join(newFolder(), name);
  mkdirSync(cwd);
  cpSync(join(source, CLOUD), join(cwd, CLOUD));
  return cwd;
}

function expectFinished(cwd) {
  expect(readdirSync(cwd).sort()).toEqual([GRID[3], CLOUD]);
  expect(readFileSync(join(cwd, GRID[3])).equals(expected)).toBe(true);
}

beforeAll(() => {
  writeCloud(
    join(source, CLOUD),
    scatter(1, 2000, [0, 0, 120, 10], (x, y) => Math.sin(x / 9) + y / 7),
  );
  report(GRID, { cwd: source });
  expected = readFileSync(join(source, GRID[3]));
});

test.each([
  ['--parts 2', /--parts is for/],
  ['--wait', /--wait is for --slurm/],
  ['--slurm --parts 1001', /at most 1000/],
  ['--slurm --sbatch --wait', /cannot pass --wait/],
])('grid %s is refused', (args, cause) => {
  const { status: code, stderr } = gridmill([...GRID, ...args.split(' ')], { cwd: source });
  expect([code, stderr]).toEqual([2, expect.stringMatching(cause)]);
});

test('prepared parts may run twice, at once or late, mend a damaged file, and refuse to run early', async () => {
  const cwd = folderWithCloud('plain');
  const options = { output: join(cwd, GRID[3]), cellSize: 0.2, threads: 1 };
  const { steps, workDir } = await grid(join(cwd, CLOUD), { ...options, prepare: true, parts: 2 });
  await expect(task(workDir, { stage: 'build' })).rejects.toThrow(/distribute lacks 1 of its 1 tasks/);
  for (const { stage, parts, command: words } of steps) {
    if (stage === 'interpolate') {
      const copies = ['1', '1', '2'].map((part) => promisify(execFile)(words[0], [...words.slice(1), part]));
      await Promise.all(copies);
      expect((await task(workDir, { stage: 'distribute' })).tasks).toBe(0);
      continue;
    }
    if (stage === 'raster-index') flipBit(join(workDir, 'gridmill-job/stages/interpolate/1.blocks'), 0.9999);
    for (const part of parts) await task(workDir, { stage, part, parts: parts.length, threads: 1 });
  }
  expectFinished(cwd);
});

describe.skipIf(lacksProgram('sbatch') || (process.getuid() !== 0 && !process.env.CI))('on Slurm', () => {
  let cluster: ReturnType<typeof spawn>;
  const until = async (condition) => {
    while (!(await condition())) await sleep(150);
  };
  const start = (args, cwd) => promisify(execFile)(process.execPath, [command, ...args, '--json'], { cwd });

  beforeAll(async () => {
    cluster = spawn(join(root, 'scripts', 'local-slurm.sh'), { stdio: ['pipe', 'pipe', 'inherit'] });
    const [line] = await Promise.race([once(cluster.stdout, 'data'), once(cluster, 'exit')]);
    expect(String(line)).toMatch(/slurm\.conf\n$/);
    process.env.SLURM_CONF = String(line).trim();
  });

  afterAll(async () => {
    cluster.stdin.end();
    if (cluster.exitCode === null) await once(cluster, 'exit');
  });

  test('what sbatch refuses leaves nothing', () => {
    const cwd = folderWithCloud('refused');
    expect(gridmill([...GRID, '--slurm', '--sbatch', '-p none'], { cwd }).stderr).toMatch(/sbatch failed.*partition/);
    expect(readdirSync(cwd)).toEqual([CLOUD]);
  });

  test.concurrent('after a cancelled task, the same command submits only what is missing', async () => {
    const cwd = folderWithCloud('a \'b\' "c" $d `e` %j');
    const args = [...GRID, '--slurm', '--parts', '2', '--sbatch', '--time=10 --comment="two words"'];
    const { steps, workDir } = JSON.parse((await start(args, cwd)).stdout);
    const { jobId } = steps.find(({ stage }) => stage === 'interpolate');
    expect(run('squeue', ['-h', '-j', jobId, '-o', '%c %m %l %k'])).toBe('1 256M 10:00 two words\n');
    run('scancel', [`${jobId}_2`]);
    await expect(start(GRID, cwd)).rejects.toThrow(/in use by Slurm jobs/);
    await expect(start([...args, '--wait'], cwd)).rejects.toThrow(
      /interpolate (did not finish|lacks 1 of).*submits what is missing/,
    );
    expect((await status(workDir)).state).toBe('failed');
    expect(readFileSync(join(workDir, 'gridmill-job/slurm/interpolate-1.log'), 'utf8')).toMatch(/Ran 2 tasks/);

    const again = JSON.parse((await start(args, cwd)).stdout);
    expect(again.steps[0]).toMatchObject({ stage: 'interpolate', parts: [2] });
    await until(() => !existsSync(workDir));
    expectFinished(cwd);
  });

  test.concurrent('a task that is requeued while it runs does no harm, and --wait gives the report', async () => {
    const cwd = folderWithCloud('back\\slash');
    const signs = newFolder();
    const [hold, begun, module] = ['hold', 'begun', 'method.mjs'].map((name) => join(signs, name));
    writeFileSync(
      module,
      `import fs from 'node:fs';
       export default () => ({ fill(tile) {
         if (fs.existsSync(${JSON.stringify(hold)})) {
           fs.writeFileSync(${JSON.stringify(begun)}, process.env.SLURM_JOB_ID);
           Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
         }
         tile.layers[0].fill(tile.column);
       } });`,
    );
    const args = [...GRID, '--interpolator', module];
    await start([...args, '-o', join(signs, 'local.tif')], cwd);
    writeFileSync(hold, '');
    const waiting = start([...args, '--slurm', '--parts', '1', '--wait'], cwd);
    await Promise.race([waiting, until(() => existsSync(begun) && readFileSync(begun).length > 0)]);
    rmSync(hold);
    run('scontrol', ['requeue', readFileSync(begun, 'utf8')]);
    const { points, stages } = JSON.parse((await waiting).stdout);
    expect(points.read).toBe(2000);
    expect(stages.find(({ name }) => name === 'interpolate').bytesWritten).toBeGreaterThan(0);
    expect(readdirSync(cwd).sort()).toEqual([GRID[3], CLOUD]);
    expect(readFileSync(join(cwd, GRID[3])).equals(readFileSync(join(signs, 'local.tif')))).toBe(true);
  });
});
