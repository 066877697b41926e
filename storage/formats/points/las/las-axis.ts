const MOST_PLACES = 9;

/** A stored integer stands for `(integer * factor + addend) / divisor`. */
export interface Axis {
  factor: number;
  addend: number;
  divisor: number;
}

/**
 * Scale and offset as whole numbers over a power of ten, if both are short decimals. The one rounding is then the
 * division's, so a point gives the same double whatever the file's offset, and the same as its text would.
 */
export function decimalAxis(scale: number, offset: number): Axis | undefined {
  for (let places = 0, divisor = 1; places <= MOST_PLACES; places++, divisor *= 10) {
    const factor = wholeNumerator(scale, divisor);
    const addend = wholeNumerator(offset, divisor);
    if (factor !== undefined && addend !== undefined) return { factor, addend, divisor };
  }
  return undefined;
}

/** Forgives a last bit, since writers compute offsets such as 40659 * 0.01 = 406.59000000000003. */
function wholeNumerator(value: number, divisor: number): number | undefined {
  const whole = Math.round(value * divisor) + 0;
  const matches = Math.abs(whole / divisor - value) <= Number.EPSILON * Math.abs(value);
  return matches && Math.abs(whole) <= 2 ** 52 ? whole : undefined;
}
