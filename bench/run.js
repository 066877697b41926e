import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, InvalidArgumentError } from 'commander';
import { Bench } from './lib/bench.js';
import { describeMachine, machine } from './lib/machine.js';
import { stopProcesses } from './lib/process.js';
import { DEFAULT_SUITE, SUITES } from './suites/index.js';

function positive(text) {
  const value = Number(text);
  if (!(value > 0 && value < Infinity)) throw new InvalidArgumentError('It must be a positive number.');
  return value;
}

function count(text) {
  if (!Number.isInteger(positive(text))) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

async function runSuite(name, options) {
  mkdirSync(options.workDir, { recursive: true });
  mkdirSync(options.results, { recursive: true });
  const folder = mkdtempSync(join(resolve(options.workDir), 'gridmill-bench-'));
  const cleanUp = () => {
    stopProcesses();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  process.once('exit', cleanUp);

  const { scale, points, repeats } = options;
  const result = {
    suite: name,
    date: new Date().toISOString(),
    machine: machine(),
    options: { scale, points, repeats },
  };
  const bench = new Bench(folder, options);
  console.log(`\n# ${name}\n${describeMachine(result.machine)}`);
  if (scale !== 1 || points) bench.note('Sizes were changed; the targets are set for the standard sizes.');
  const started = performance.now();
  try {
    await (await SUITES[name]()).run(bench);
  } catch (error) {
    result.error = error.message;
    console.error(`The ${name} suite failed: ${error.message}`);
    process.exitCode = 1;
  }
  process.off('exit', cleanUp);
  cleanUp();

  bench.printTargets();
  const seconds = (performance.now() - started) / 1000;
  const path = join(options.results, `${name}-${result.date.replace(/[:.]/g, '-')}.json`);
  writeFileSync(path, `${JSON.stringify({ ...result, seconds, ...bench.results }, null, 2)}\n`);
  console.log(`\nTook ${seconds.toFixed(0)} s. Wrote ${path}.`);
}

const program = new Command('npm run bench --')
  .argument('[suites...]', 'the suites to run', [DEFAULT_SUITE])
  .option('--list', 'describe the suites')
  .option('--repeats <n>', 'runs of each measurement (default: up to 5, fewer of slow ones)', count)
  .option('--scale <factor>', 'multiplies every size; 0.01 makes a smoke run', positive, 1)
  .option('--points <n>', "the size of a suite's main cloud", count)
  .option('--work-dir <dir>', 'where clouds and scratch files go', tmpdir())
  .option('--results <dir>', 'where the JSON goes', fileURLToPath(new URL('results', import.meta.url)))
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();
const [names] = program.processedArgs;
const unknown = names.find((name) => !Object.hasOwn(SUITES, name));
if (unknown) program.error(`There is no suite named ${unknown}; choose from ${Object.keys(SUITES).join(', ')}.`);

for (const [signal, number] of Object.entries({ SIGHUP: 1, SIGINT: 2, SIGTERM: 15 })) {
  process.on(signal, () => process.exit(128 + number));
}
if (program.opts().list) {
  for (const [name, load] of Object.entries(SUITES)) console.log(`${name.padEnd(12)}${(await load()).description}`);
} else {
  for (const name of names) await runSuite(name, program.opts());
}
