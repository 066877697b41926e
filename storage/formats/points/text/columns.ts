/** Decides which columns hold what, from the options, the header or the values. Columns count from 0. */
import { GridmillError, UsageError } from '../../../errors.js';
import { guessNumber, quote, standsForNumber } from './fields.js';
import { AXIS_PAIRS, type Meaning, meaningOf, namesAxes, simplify } from './names.js';
import type { Table } from './table.js';

export const ABSENT = -1;
/** Larger than any height, so a column of such values is a map coordinate. */
const MAP_COORDINATE = 30_000;
const REMEDY = 'say which are x, y and z with --columns';

export interface ColumnRequest {
  label: string;
  /** The parts of `--columns`. */
  columns?: string[];
  /** Undefined for z. */
  value?: string;
  /** Whether z may be missing. */
  flat: boolean;
}

export function parseColumnsOption(text: string, least: number): string[] {
  const parts = text.split(',').map((part) => part.trim());
  const distinct = new Set(parts).size === parts.length;
  if (parts.length < least || parts.length > 3 || !distinct || parts.some((part) => /^(?:0*|-\d+)$/.test(part))) {
    throw new UsageError(
      `--columns ${quote(text)} must give x, y and z as three different columns, by number from 1 or by name, ` +
        'such as 2,3,4 or east,north,height.',
    );
  }
  return parts;
}

export class ColumnChooser {
  readonly warnings: string[] = [];
  /** The columns that mostly hold numbers. */
  readonly numeric: number[];
  private readonly names: string[];
  private readonly meanings: (Meaning | undefined)[];
  private readonly width: number;

  constructor(
    private readonly table: Table,
    private readonly request: ColumnRequest,
  ) {
    const { rows, names, delimiter } = table;
    this.width = rows[0].length;
    this.numeric = [...rows[0].keys()].filter(
      (column) => rows.filter((row) => standsForNumber(row[column])).length >= rows.length / 2,
    );
    this.names = names;
    const filled = rows[0].findLastIndex(Boolean) + 1;
    const cramped = names.length > 0 && names.length < filled && this.numeric.some((at) => at >= names.length);
    if (cramped && names.length === filled - 1 && rows.every((row, i) => row[0] === String(i + 1))) {
      // R writes row numbers without a name above them.
      this.names = ['id', ...names];
    } else if (cramped || (delimiter === ' ' && names.length > this.width && !namesAxes(names.slice(0, 2)))) {
      if (!request.columns?.every(isPosition)) {
        this.fail(`has ${names.length} names in its header but ${filled} values in its rows`, `${REMEDY}, by number`);
      }
      this.names = [];
    }
    this.meanings = this.names.map(meaningOf);
  }

  /** x, y and the value, which is ABSENT where z may be and is missing. */
  coordinates(): number[] {
    const { columns, value } = this.request;
    const chosen = columns?.map((name) => this.find(name, '--columns')) ?? this.byName() ?? this.byPosition();
    if (new Set(chosen).size < chosen.length) this.fail('has one column under two of the names given', REMEDY);
    return [chosen[0], chosen[1], value === undefined ? (chosen[2] ?? ABSENT) : this.find(value, '--value')];
  }

  /** The column of that meaning, if it holds small whole numbers. */
  codes(meaning: Meaning): number {
    const column = this.meanings.indexOf(meaning);
    if (column < 0 || column >= this.width) return ABSENT;
    const filled = this.table.rows.map((row) => row[column]).filter(Boolean);
    if (filled.filter((field) => isCode(guessNumber(field))).length > filled.length / 2) return column;
    if (filled.length > 0) {
      const name = quote(this.names[column]);
      this.warnings.push(`Column ${name} of ${this.request.label} is ignored: it does not hold codes from 0 to 255.`);
    }
    return ABSENT;
  }

  isGeographic([x, y]: number[]): boolean {
    const within = (column: number, limit: number): boolean => !this.values(column).some((v) => Math.abs(v) > limit);
    return this.meanings[x] === 'longitude' && this.meanings[y] === 'latitude' && within(x, 360) && within(y, 90);
  }

  private get needsZ(): boolean {
    return !this.request.flat && this.request.value === undefined;
  }

  private values(column: number): number[] {
    return this.table.rows.map((row) => guessNumber(row[column] ?? '')).filter((value) => !Number.isNaN(value));
  }

  private matching(test: (name: string, column: number) => boolean): number[] {
    return [...this.names.keys()].filter((column) => test(this.names[column], column));
  }

  private meaning(meaning: Meaning): number[] {
    return this.matching((_, column) => this.meanings[column] === meaning);
  }

  private find(name: string, option: string): number {
    if (isPosition(name)) {
      if (Number(name) >= 1 && Number(name) <= this.width) return Number(name) - 1;
      this.fail(`has ${this.width} columns and no column ${name}`, `correct ${option}`);
    }
    const found = [
      this.matching((other) => other === name),
      this.matching((other) => other.toLowerCase() === name.toLowerCase()),
      this.matching((other) => simplify(other) === simplify(name)),
      name === 'intensity' ? this.meaning(name) : [],
    ].find((columns) => columns.length > 0);
    if (found?.length === 1) return found[0];
    // A .pts row is x, y, z, then intensity, then three colours; either of the last two parts may be left out.
    const isPts = this.table.counted && this.names.length === 0;
    if (name === 'intensity' && isPts && (this.width === 4 || this.width >= 7)) return 3;
    return this.fail(`has ${found ? 'more than one' : 'no'} column named ${quote(name)}`, `give ${option} by number`);
  }

  private byName(): number[] | undefined {
    const pairs = AXIS_PAIRS.map((pair) => pair.map((axis) => this.meaning(axis)));
    const complete = pairs.filter(([xs, ys]) => xs.length > 0 && ys.length > 0);
    if (complete.length === 0) return undefined;
    const [xs, ys] = complete[0];
    if (xs.length > 1 || ys.length > 1) this.fail('has more than one column that could be x or y', REMEDY);
    const chosen = [xs[0], ys[0]];
    if (this.request.value === undefined) {
      const unknown = this.numeric.filter((column) => this.names[column] && !this.meanings[column]);
      const candidates = [this.meaning('z'), this.meaning('height'), this.needsZ ? unknown : []];
      const heights = candidates.find((columns) => columns.length > 0) ?? [];
      if (heights.length === 1) chosen.push(heights[0]);
      else if (this.needsZ)
        this.fail(`has ${heights.length > 0 ? 'more than one' : 'no'} column that could be z`, REMEDY);
      if (heights.length === 1 && heights === unknown) this.announce(chosen);
    }
    if (complete.length > 1) this.announce(chosen);
    return chosen;
  }

  private byPosition(): number[] {
    const least = this.needsZ ? 3 : 2;
    let columns = this.numeric;
    const labelled = this.names.length > 0 && (this.meanings[columns[0]] === 'id' || this.names[columns[0]] === '');
    const numbered = labelled && columns.length > least && this.values(columns[0]).every(Number.isInteger);
    if (numbered || (!labelled && this.startsWithId(columns))) columns = columns.slice(1);
    if (columns.length < least) this.fail(`has only ${columns.length} columns of numbers`, REMEDY);
    const chosen = columns.slice(0, 3);
    if (!stepsEvenly(chosen)) this.fail('has a column without numbers among its first three with numbers', REMEDY);
    const places = [
      ['x', 'easting', 'longitude'],
      ['y', 'northing', 'latitude'],
      ['z', 'height'],
    ];
    const misplaced = (meaning: Meaning | undefined, column: number): boolean =>
      places.some((meanings, axis) => meanings.includes(meaning ?? '') && chosen[axis] !== column);
    if (this.meanings.some(misplaced)) this.fail('has a header that does not name both x and y', REMEDY);
    const [first, second, third] = chosen.map((column) => this.values(column));
    if (third && isMapCoordinate(third) && isMapCoordinate(first) !== isMapCoordinate(second)) {
      this.fail('has map coordinates where z is expected', REMEDY);
    }
    if (this.names.length > 0 || chosen[0] !== this.numeric[0]) this.announce(chosen);
    return chosen;
  }

  /** Whether the first numbers of unnamed rows label the points. Stops where they may as well be x. */
  private startsWithId(columns: number[]): boolean {
    if (columns.length < (this.request.flat ? 3 : 4)) return false;
    const [first, second, third] = columns.slice(0, 3).map((column) => this.values(column));
    if (!first.every((value) => Number.isInteger(value) && value >= 0)) return false;
    if (isMapCoordinate(second) && isMapCoordinate(third)) return true;
    if (first.length < 3 && first[0] > 1) return false;
    const counts = stepsEvenly(first) && (first.length === 1 || first[1] === first[0] + 1);
    const measured = !second.every(Number.isInteger);
    if (repeats(first) && (!measured || repeats(second))) return false;
    // A row or column of a grid, or a straight profile.
    if (stepsEvenly(second) && (!measured || repeats(first) || repeats(second))) return false;
    if (measured && counts && first.length >= 5) return true;
    if (measured || counts) this.fail('has a first column that may be x or a point number', REMEDY);
    return false;
  }

  private announce(chosen: number[]): void {
    const numbers = chosen.map((column) => column + 1).join(',');
    const axes = chosen.length > 2 ? 'x, y and z' : 'x and y';
    this.warnings.push(`Columns ${numbers} of ${this.request.label} are taken as ${axes}; --columns chooses others.`);
  }

  private fail(cause: string, remedy: string): never {
    const { header } = this.table;
    const seen = header ? ` (line ${header.number} is ${quote(header.text)})` : '';
    throw new GridmillError(`${this.request.label} ${cause}${seen}; ${remedy}.`);
  }
}

export function isPosition(name: string): boolean {
  return /^\d+$/.test(name);
}

export function isCode(value: number): boolean {
  return (value & 255) === value;
}

function isMapCoordinate(values: number[]): boolean {
  return values.every((value) => Math.abs(value) > MAP_COORDINATE);
}

function repeats(values: number[]): boolean {
  return new Set(values).size < values.length;
}

function stepsEvenly(values: number[]): boolean {
  return values.every((value, i) => i < 2 || Math.abs(value - values[i - 1] - (values[1] - values[0])) < 1e-6);
}
