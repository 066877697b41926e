import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RowPrinter } from '../../../../../storage/formats/raster/write/ascii-grid.js';
import { MemoryBudget } from '../../../../../storage/memory-budget.js';

const printer = new RowPrinter(new MemoryBudget(2 ** 16));
const printed = (value, type) =>
  Buffer.from(printer.print(Float64Array.of(value), type, 0, 1))
    .toString()
    .trim();
const digitsOf = (text) => text.replace(/e.*|[-.]/g, '').replace(/^0+|0+$/g, '').length;

test('a float32 reads back exactly, and would not with a digit fewer', () => {
  const heights = fc
    .tuple(fc.noBias(fc.integer()), fc.integer({ min: 0, max: 16 }))
    .map(([n, power]) => Math.fround(n / 10 ** power));
  const property = fc.property(fc.oneof(heights, fc.float({ noNaN: true, noDefaultInfinity: true })), (value) => {
    const text = printed(value, 'float32');
    expect(Math.fround(Number(text))).toBe(value + 0);
    if (Number.isInteger(value) && !text.includes('e')) return;
    if (digitsOf(text) > 1) expect(Math.fround(Number(value.toPrecision(digitsOf(text) - 1)))).not.toBe(value);
  });
  fc.assert(property, { seed: 1, numRuns: 10_000 });
});

test.each([
  [Math.fround(0.1), 'float32', '0.1'],
  [Math.fround(-0.00123), 'float32', '-0.00123'],
  [Math.fround(3e9), 'float32', '3e+9'],
  [0.1 + 0.2, 'float64', '0.30000000000000004'],
  [2 ** 31 - 1, 'uint32', '2147483647'],
  [2 ** 32 - 1, 'uint32', '4.294967295e+9'],
])('%d as %s is %s', (value, type, text) => {
  expect(printed(value, type)).toBe(text);
});
