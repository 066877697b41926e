/** Correctly rounded values of decimal numbers, without making strings. NaN means: ask `Number`. */

const EXACT_POWERS = 22;
const POWERS = Float64Array.from({ length: EXACT_POWERS + 1 }, (_, power) => Number(`1e${power}`));
const SPLITTER = 2 ** 27 + 1;
const MARGIN = 2 ** -30;

/** `digits * 10^power`. Both operands are exact, so the one operation rounds correctly (Clinger 1990). */
export function shortDecimal(digits: number, power: number): number {
  if (digits > Number.MAX_SAFE_INTEGER || Math.abs(power) > EXACT_POWERS) return Number.NaN;
  return power < 0 ? digits / POWERS[-power] : digits * POWERS[power];
}

/** What rounding takes from `a * b` (Dekker 1971). */
function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/**
 * `(high * scale + low) * 10^power`, for the long numbers that NumPy and C's %.17g write. It divides in twice the
 * precision, and gives up when the quotient is too near halfway between two doubles.
 */
export function longDecimal(high: number, low: number, scale: number, power: number): number {
  if (power > 0 || power < -EXACT_POWERS || Math.max(high, scale) > Number.MAX_SAFE_INTEGER) return Number.NaN;
  const sum = high * scale + low;
  const lost = low - (sum - high * scale) + productError(high, scale);
  const divisor = POWERS[-power];
  const quotient = sum / divisor;
  const correction = (sum - quotient * divisor - productError(quotient, divisor) + lost) / divisor;
  const value = quotient + correction * (1 + MARGIN);
  return value === quotient + correction * (1 - MARGIN) ? value : Number.NaN;
}
