import { isUtf8 } from 'node:buffer';

const PROBE_BYTES = 256;

/** By the byte-order mark, or else by the zero half of each Latin letter and digit. */
export function detectUtf16(head: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  const length = Math.min(head.length, PROBE_BYTES);
  const zeros = [0, 0];
  for (let i = 0; i < length; i++) if (head[i] === 0) zeros[i % 2]++;
  if (zeros[0] === 0 && zeros[1] > length / 4) return 'utf-16le';
  return zeros[1] === 0 && zeros[0] > length / 4 ? 'utf-16be' : undefined;
}

/** UTF-8, or else Latin-1: digits and separators are the same in every Windows code page. */
export function decodeText(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}
