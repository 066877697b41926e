import { InvalidArgumentError } from 'commander';

export function number(text: string): number {
  const value = text.trim() === '' ? Number.NaN : Number(text);
  if (Number.isNaN(value)) throw new InvalidArgumentError('Give a number.');
  return value;
}

/** Numbers between commas. */
export function numbers(text: string): number[] {
  const parts = text.split(',');
  if (parts.some((part) => part.trim() === '' || Number.isNaN(Number(part)))) {
    throw new InvalidArgumentError('Give numbers with commas between them.');
  }
  return parts.map(Number);
}

/** Lets `word` through, and hands other text to `parse`. */
export function wordOr<T>(word: string, parse: (text: string) => T): (text: string) => T | string {
  return (text) => (text === word ? word : parse(text));
}
