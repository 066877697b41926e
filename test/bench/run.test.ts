import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Bench } from '../../bench/lib/bench.js';
import { grassSession } from '../../bench/lib/grass.js';
import { compareLayout } from '../../bench/suites/spline.js';
import { lacksProgram, root, run, temporaryFolders } from '../support/environment.js';

const folder = temporaryFolders();

test('a suite runs, writes its results and leaves no scratch files', () => {
  const [work, results] = [folder(), folder()];
  const options = ['--points', '10000', '--repeats', '1', '--work-dir', work, '--results', results];
  const printed = run(process.execPath, [join(root, 'bench', 'run.js'), 'scaling', ...options]);
  const { measurements, targets, machine } = JSON.parse(readFileSync(join(results, readdirSync(results)[0]), 'utf8'));
  const { smaller, larger } = measurements;
  expect([smaller.points, larger.points]).toEqual([1000, 10_000]);
  expect(targets[0].value).toBe(larger.runs[0] / smaller.runs[0]);
  expect(machine.node).toBe(process.version);
  expect(printed).toContain(targets[0].name);
  expect(readdirSync(work)).toEqual([]);
});

test('a measurement is the median run with the highest peak, and a target is met, missed or not measured', async () => {
  const bench = new Bench(folder(), { scale: 1, repeats: 3 });
  const runs = [9, 1, 2].map((seconds) => ({ seconds, peakBytes: 100 * seconds }));
  expect(await bench.measure('job', () => runs.shift())).toEqual({ seconds: 2, peakBytes: 900, runs: [9, 1, 2] });
  for (const value of [1, 3, undefined]) {
    bench.target('low', value, { atMost: 2 });
    bench.target('high', value, { atLeast: 2 });
  }
  const verdicts = bench.results.targets.map(({ verdict }) => verdict);
  expect(verdicts).toEqual(['met', 'MISSED', 'MISSED', 'met', 'not measured', 'not measured']);
});

test.skipIf(lacksProgram('grass'))('the ratio to GRASS is in points a second, over the same cells', async () => {
  const bench = new Bench(folder(), { scale: 0.01, repeats: 1 });
  const { ours, peer, ratio } = await compareLayout(bench, await grassSession(bench), 'uniform', 1000);
  expect([ours.points, peer.points]).toEqual([1000, 200]);
  expect(ratio).toBeCloseTo((5 * peer.runs[0]) / ours.runs[0], 9);
  expect(peer.error.cells).toBe(peer.ourError.cells);
  for (const { error } of [ours, peer]) expect(error.rms).toBeLessThan(0.1);
});
