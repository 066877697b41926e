import { GridmillError } from '../../../errors.js';
import { ABSENT, ColumnChooser, type ColumnRequest } from './columns.js';
import { type Delimiter, type NumberStyle, parseNumber, quote } from './fields.js';
import type { Table } from './table.js';

/** How the rows of one file are written. */
export interface Dialect extends NumberStyle {
  delimiter: Delimiter;
  /** The columns, from 0 or ABSENT, of x, y, the value, the class, the return's number, the count of returns and withheld. */
  columns: number[];
  /** A shorter row has lost a value, so the others may have shifted. */
  fewestFields: number;
  /** A row with a number after this many fields has gained one. Absent where rows may go on. */
  mostFields?: number;
  /** The header, which recurs where files were joined. */
  header?: string;
  /** Whether counts of points may stand between the rows. */
  counted: boolean;
}

interface Sniffed {
  dialect: Dialect;
  geographic: boolean;
  warnings: string[];
}

function chooseStyle(fields: string[], delimiter: Delimiter, label: string, warnings: string[]): NumberStyle {
  const marked = fields.filter((field) => /[.,]/.test(field));
  const example = marked.find((field) => field.includes(','));
  if (marked.length === 0) return { decimal: delimiter === ',' ? '.' : '.,', grouped: false };
  const styles: NumberStyle[] = [
    { decimal: '.', grouped: false },
    { decimal: ',', grouped: false },
    { decimal: '.', grouped: true },
    { decimal: ',', grouped: true },
  ];
  if (example === undefined && !marked.some((field) => /\.\d{3}\./.test(field))) return styles[0];
  const read = styles.map((style) => marked.filter((field) => !Number.isNaN(parseNumber(field, style))).length);
  // One stray mark is a bad row, not a sign of grouped thousands.
  const scores = read.map((count, i) => (styles[i].grouped && count - read[i - 2] === 1 && count > 6 ? 0 : count));
  const best = scores.indexOf(Math.max(...scores));
  if (best === 1 && read[2] === read[1] && delimiter !== ';') {
    const doubt = `The comma in ${quote(example ?? '')} in ${label} may mark decimals or thousands`;
    if (delimiter === ',') throw new GridmillError(`${doubt}; save the numbers with decimal points, ungrouped.`);
    warnings.push(`${doubt}; it is read as a decimal comma.`);
  }
  return styles[best];
}

/** For a table that has rows. */
export function sniffDialect(table: Table, request: ColumnRequest): Sniffed {
  const { delimiter, rows, names, header, counted } = table;
  const chooser = new ColumnChooser(table, request);
  const { warnings, numeric } = chooser;
  const coordinates = chooser.coordinates();
  const codes = (['classification', 'returnNumber', 'returnCount', 'withheld'] as const).map((meaning) =>
    chooser.codes(meaning),
  );
  if (codes[1] === ABSENT || codes[2] === ABSENT) codes.fill(ABSENT, 1);
  const values = rows.flatMap((row) => coordinates.map((column) => row[column] ?? ''));
  const dialect: Dialect = {
    ...chooseStyle(values, delimiter, request.label, warnings),
    delimiter,
    columns: [...coordinates, ...codes],
    fewestFields: Math.max(...coordinates) + 1,
    counted,
  };
  if (header) dialect.header = header.text.trim();
  if (!request.columns) {
    const width = rows[0].length;
    // Free text, such as a surveyor's note, may be missing or hold spaces and numbers.
    const words = [...rows[0].keys()].find((column) => column >= dialect.fewestFields && !numeric.includes(column));
    dialect.fewestFields = words ?? Math.max(width, dialect.fewestFields);
    if (words === undefined || delimiter !== ' ') dialect.mostFields = Math.max(width, names.length);
  }
  return { dialect, geographic: chooser.isGeographic(coordinates), warnings };
}
