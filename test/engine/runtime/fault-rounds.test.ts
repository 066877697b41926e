import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { seededRandom } from '../../../operators/random.js';
import { gridmill, report } from '../../support/cli.js';
import { temporaryFolders } from '../../support/environment.js';
import { filesUnder, flipBit, withFault } from '../../support/faults.js';

const ROUNDS = Number(process.env.FAULT_ROUNDS ?? 7);
const FAULTS = ['SIGKILL', 'SIGKILL, then a flipped bit', 'ENOSPC', 'flip', 'short', 'SIGTERM', 'crash'];
const OUTPUTS = ROUNDS > 20 ? ['dem.tif', 'dem.asc'] : ['dem.tif'];

const newFolder = temporaryFolders();
const cloud = join(newFolder(), 'cloud.las');
const command = (output, ...more) => ['grid', cloud, '-o', output, '--cell-size', 0.5, '--slope', 'slope.tif', ...more];
const contents = (folder) => filesUnder(folder).map((name) => [name, readFileSync(join(folder, name), 'base64')]);
const undisturbed = {};
const tally = {};

beforeAll(() => {
  report(['synth', '-o', cloud, '--points', 20_000]);
  for (const output of OUTPUTS) {
    const cwd = newFolder();
    const { changes, status } = withFault({ kind: 'none' }, command(output, '--threads', 2), { cwd });
    expect(status).toBe(0);
    undisturbed[output] = { changes, files: contents(cwd) };
  }
});

afterAll(() => {
  if (process.env.FAULT_ROUNDS) process.stderr.write(`${JSON.stringify(tally)}\n`);
});

test.each(Array.from({ length: ROUNDS }, (_, round) => [round, FAULTS[round % FAULTS.length]]))(
  'round %i: %s',
  (round, name) => {
    const random = seededRandom(round + 1);
    const pick = (items) => items[Math.floor(random() * items.length)];
    const output = pick(OUTPUTS);
    const { changes, files } = undisturbed[output];
    const stages = Object.keys(changes).sort();
    // The count of stages shares no factor with that of faults, so every pair comes up.
    const stage = stages[(round * 4 + 3) % stages.length];
    const kind = name.split(',')[0];
    const cwd = newFolder();
    const at = 1 + Math.floor(random() * changes[stage]);
    const first = withFault({ kind, stage, at }, command(output, '--threads', 2), { cwd });
    const count = (key) => {
      tally[name] ??= {};
      tally[name][key] = (tally[name][key] ?? 0) + 1;
    };
    count('rounds');
    if (first.fired) count('fired');

    if (['flip', 'short', 'crash'].includes(kind)) expect(first.status, first.stderr).toBe(0);
    if (first.status === 1) expect(first.stderr).toMatch(/^error: .*disk is full/);
    const whole = new Map(files);
    for (const [file, bytes] of contents(cwd)) if (whole.has(file)) expect(bytes === whole.get(file), file).toBe(true);

    const leftovers = filesUnder(cwd).filter((file) => !whole.has(file));
    if (first.status !== 0 && (leftovers.length > 0 || !existsSync(join(cwd, output)))) {
      const victims = leftovers.filter((file) => statSync(join(cwd, file)).size > 0);
      if (name.includes('flipped') && victims.length > 0) flipBit(join(cwd, pick(victims)), random());
      const second = gridmill(command(output, '--threads', pick([1, 2]), '--memory', pick(['256M', '1G'])), { cwd });
      expect(second.status, `${stage} ${at}: ${second.stderr}`).toBe(0);
      count('resumed');
    }
    expect(filesUnder(cwd), `${stage} ${at}`).toEqual([...whole.keys()]);
    for (const [file, bytes] of contents(cwd)) expect(bytes === whole.get(file), file).toBe(true);
  },
);
