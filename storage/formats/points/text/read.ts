import { GridmillError } from '../../../errors.js';
import { KIB, type MemoryBudget } from '../../../memory-budget.js';
import { BATCH_POINTS, type PointBatch, type ReadOptions } from '../point-file.js';
import type { TextFile } from './describe.js';
import { LINE_TOO_LONG, LONGEST_LINE } from './fields.js';
import { BadRow, RowParser } from './row-parser.js';
import { isLineEnd, isSeekable, LINE_FEED, lineNumberAt, openSource } from './source.js';

const BUFFER_BYTES = 256 * KIB;
const SHORTEST_ROW = 4;

/** A slice owns the lines that start in its range. */
function sliceRange(file: TextFile, slice: number): [number, number] {
  const edge = (index: number): number => file.start + Math.floor((index / file.slices) * (file.bytes - file.start));
  return [slice === 0 ? file.start : edge(slice), slice === file.slices - 1 ? Infinity : edge(slice + 1)];
}

/** The points of one slice, in under 2 MB of the budget. The columns are those that `describeText` chose. */
export async function* readText(
  file: TextFile,
  slice: number,
  _options: ReadOptions,
  budget: MemoryBudget,
): AsyncGenerator<PointBatch> {
  if (!file.dialect) return;
  const [start, end] = sliceRange(file, slice);
  const seekable = isSeekable(file);
  const span = seekable ? Math.min(end, file.bytes) - start : Infinity;
  const room = Math.min(BUFFER_BYTES, span + LONGEST_LINE + 2, seekable ? file.bytes + 1 : Infinity);
  const memory = budget.allocate(Uint8Array, room + 1);
  const bytes = Buffer.from(memory.buffer, memory.byteOffset, memory.length);
  const parser = new RowParser(file.dialect, bytes, Math.min(BATCH_POINTS, Math.ceil(span / SHORTEST_ROW) + 1), budget);
  // Reading begins a byte early, to see whether a line starts right at the edge.
  let seeking = start > file.start;
  const from = seeking ? start - 1 : start;
  /** The offset of the buffer in the text. */
  let base = seekable ? from : 0;
  const source = openSource(file, base);
  try {
    for (let kept = 0, last = false; !last && base < end; ) {
      let filled = kept + (await source.read(bytes.subarray(kept, room)));
      last = filled < room;
      if (last) {
        if (seekable && base + filled !== file.bytes) {
          throw new GridmillError(`${file.label} changed while it was read; run again once it is complete.`);
        }
        parser.cutAt = filled;
        bytes[filled++] = LINE_FEED;
      }
      let at = Math.min(Math.max(from - base, 0), filled);
      while (seeking && at < filled) seeking = !isLineEnd(bytes[at++]);
      let whole = filled;
      while (whole > at && !isLineEnd(bytes[whole - 1])) whole--;
      for (const stop = Math.min(whole, end - base); at < stop; ) {
        at = parser.parse(at, stop);
        if (!parser.full) break;
        yield parser.batch;
        parser.batch.count = 0;
      }
      kept = filled - whole;
      if (base + whole < end && (kept > LONGEST_LINE || kept === room)) throw new BadRow(whole, LINE_TOO_LONG);
      bytes.copyWithin(0, whole, filled);
      base += whole;
    }
    if (parser.batch.count > 0) yield parser.batch;
  } catch (error) {
    if (!(error instanceof BadRow)) throw error;
    const line = await lineNumberAt(file, base + error.at, bytes);
    throw new GridmillError(`Line ${line} of ${file.label} ${error.message}.`);
  } finally {
    source.close();
  }
}
