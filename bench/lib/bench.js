import { join } from 'node:path';
import { isInstalled } from './process.js';
import { formatTable } from './table.js';

const MOST_RUNS = 5;
const ALLOWED_SECONDS = 5;

/** What a suite is handed: its sizes, a scratch folder that is removed afterwards, and a record of its results. */
export class Bench {
  results = { notes: [], tables: {}, targets: [], measurements: {} };

  constructor(folder, options) {
    this.folder = folder;
    this.options = options;
  }

  path(name) {
    return join(this.folder, name);
  }

  /** A size after `--scale`. */
  scaled(size, least = 1000) {
    return Math.max(least, Math.round(size * this.options.scale));
  }

  /** The size of the suite's main cloud, after `--points` and `--scale`. */
  points(standard) {
    return this.scaled(this.options.points ?? standard);
  }

  note(text) {
    this.results.notes.push(text);
    console.log(text);
  }

  /** Whether a peer's program is installed. Says so if it is not. */
  hasPeer(program) {
    const installed = isInstalled(program);
    if (!installed) this.note(`NOT INSTALLED: ${program}. The comparisons with it are left out.`);
    return installed;
  }

  /**
   * Repeats `run`, which gives `{ seconds, ... }`, and returns the median run (the slower of two), with every time
   * as `runs` and the highest `peakBytes`. Without `--repeats`, it stops before passing `allowedSeconds` in all.
   */
  async measure(name, run, allowedSeconds = ALLOWED_SECONDS) {
    const { repeats, scale } = this.options;
    const all = [];
    let spent = 0;
    const another = () =>
      repeats ? all.length < repeats : all.length < MOST_RUNS && spent + spent / all.length <= allowedSeconds * scale;
    do {
      all.push(await run());
      spent += all.at(-1).seconds;
      console.error(`  ${name}: ${all.at(-1).seconds.toFixed(2)} s`);
    } while (another());
    const { stdout: _, ...median } = all.toSorted((a, b) => a.seconds - b.seconds)[all.length >> 1];
    if (median.peakBytes) median.peakBytes = Math.max(...all.map(({ peakBytes }) => peakBytes));
    this.results.measurements[name] = { ...median, runs: all.map(({ seconds }) => seconds) };
    return this.results.measurements[name];
  }

  /** Rows are objects whose keys are the headings. */
  table(title, rows) {
    this.results.tables[title] = rows;
    console.log(`\n## ${title}\n${formatTable(rows)}\n`);
  }

  /** Give one bound. An undefined value, as when a peer is missing, is neither met nor missed. */
  target(name, value, { atLeast, atMost }) {
    const met = atLeast === undefined ? value <= atMost : value >= atLeast;
    const verdict = value === undefined ? 'not measured' : met ? 'met' : 'MISSED';
    this.results.targets.push({ name, value, atLeast, atMost, verdict });
  }

  printTargets() {
    const rows = this.results.targets.map(({ name, value, atLeast, atMost, verdict }) => ({
      target: name,
      measured: value,
      wanted: atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`,
      verdict,
    }));
    if (rows.length > 0) console.log(`## Targets\n${formatTable(rows)}`);
  }
}
