import { GridmillError } from '../../../errors.js';
import { DraftFile } from '../../../file.js';

/** Copies standard input, or the given pipe, to a file that can be read in slices. */
export async function spoolStandardInput(path: string, pipe?: AsyncIterable<Uint8Array>): Promise<void> {
  if (!pipe && process.stdin.isTTY) {
    throw new GridmillError('Standard input is a terminal; pipe points into the command, or name a file.');
  }
  const draft = new DraftFile(path);
  try {
    let position = 0;
    for await (const chunk of pipe ?? process.stdin) {
      draft.write(chunk, position);
      position += chunk.length;
    }
    draft.commit();
  } finally {
    draft.discard();
  }
}
