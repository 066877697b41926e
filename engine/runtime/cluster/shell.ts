import { UsageError } from '../../../storage/errors.js';

/** A command line in which every word stays text. */
export function shellLine(words: string[]): string {
  return words.map((word) => (/^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(' ');
}

/** Splits at blanks outside quotes, and expands nothing. */
export function splitWords(flag: string, text: string): string[] {
  const word = /(?:[^\s'"]|'[^']*'|"[^"]*")+/g;
  if (text.replace(word, '').trim() !== '') throw new UsageError(`${flag} has a quote that is never closed; close it.`);
  return (text.match(word) ?? []).map((found) => found.replace(/'([^']*)'|"([^"]*)"/g, '$1$2'));
}
