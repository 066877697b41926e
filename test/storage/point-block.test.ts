import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PointPacker, unpackPoints } from '../../storage/point-block.js';

const hint = { scale: 1.16451354e-6, offset: 1692500.352 };

function roundTrip(values) {
  const xyz = Float64Array.from(values.slice(0, values.length - (values.length % 3)), (value) => value + 0);
  const bytes = new PointPacker(1000, [hint]).pack(xyz);
  const back = new Float64Array(xyz.length);
  unpackPoints(bytes, xyz.length / 3, back);
  expect(back).toEqual(xyz);
  return bytes.length;
}

test('any doubles come back unchanged', () => {
  const values = fc.oneof(
    fc.double({ min: -1e12, max: 1e12, noNaN: true }),
    fc.integer().map((n) => n / 1000),
  );
  fc.assert(
    fc.property(fc.array(values, { minLength: 3, maxLength: 30 }), (list) => void roundTrip(list)),
    { seed: 1, numRuns: 500 },
  );
});

test('survey coordinates take two bytes each', () => {
  const steps = Array.from({ length: 3000 }, (_, i) => (i * 7919) % 60_000);
  expect(roundTrip(steps.map((n) => (63_600_000 + n) / 100))).toBe(120 + 6000);
  expect(roundTrip(steps.map((n) => n * hint.scale + hint.offset))).toBe(120 + 6000);
});
