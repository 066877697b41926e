function formatCell(value) {
  if (typeof value !== 'number') return String(value ?? '-');
  if (!Number.isFinite(value)) return '-';
  const whole = Number.isInteger(value) || Math.abs(value) >= 100;
  return value.toLocaleString('en-US', whole ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

/** Rows are objects whose keys are the headings. Columns of numbers are set to the right. */
export function formatTable(rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))].map((heading) => {
    const cells = [heading, ...rows.map((row) => formatCell(row[heading]))];
    const width = Math.max(...cells.map((cell) => cell.length));
    const numeric = rows.some((row) => typeof row[heading] === 'number');
    return cells.map((cell) => (numeric ? cell.padStart(width) : cell.padEnd(width)));
  });
  const line = (index) => columns.map((cells) => cells[index]).join('  ');
  return Array.from({ length: rows.length + 1 }, (_, index) => line(index).trimEnd()).join('\n');
}
