import { expect } from 'vitest';

/** Checks a distribution against the plain definitions. */
export function expectDistribution(found, deviations, digits = 9) {
  const mean = (of) => deviations.reduce((sum, value) => sum + of(value), 0) / deviations.length;
  const bias = mean((value) => value);
  expect(found).toMatchObject({
    bias: expect.closeTo(bias, digits),
    rmse: expect.closeTo(Math.sqrt(mean((value) => value ** 2)), digits),
    meanAbsolute: expect.closeTo(mean(Math.abs), digits),
    standardDeviation: expect.closeTo(Math.sqrt(mean((value) => (value - bias) ** 2)), digits),
    min: expect.closeTo(
      deviations.reduce((a, b) => Math.min(a, b)),
      digits,
    ),
    max: expect.closeTo(
      deviations.reduce((a, b) => Math.max(a, b)),
      digits,
    ),
  });
  const sizes = Float64Array.from(deviations, Math.abs).sort();
  for (const percent of [50, 68, 75, 90, 95, 99, 99.9]) {
    const exact = sizes[Math.ceil((percent * sizes.length) / 100 - 1e-9) - 1];
    expect(found.percentiles[percent]).toBeGreaterThanOrEqual(exact - 10 ** -digits);
    expect(found.percentiles[percent]).toBeLessThanOrEqual(1.001 * exact + 10 ** -digits);
  }
}
