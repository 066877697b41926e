import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { constants, deflateSync, inflateSync } from 'node:zlib';
import { bytesOf } from '../../../file.js';
import { KIB, type MemoryBudget } from '../../../memory-budget.js';
import { TILE_SIZE } from '../grid.js';
import { type Cells, type CellType, cellBytes, isFloat, TILE_CELLS, tileView } from './tile.js';

/** More than deflate ever makes of a tile. */
export const packedTileLimit = (type: CellType): number => TILE_CELLS * cellBytes(type) + 8 * KIB;

let closedPort: MessagePort | undefined;

/** zlib returns a new buffer every time. Sending it to a closed port frees it now, not at the next collection. */
function free(bytes: Buffer): void {
  if (!closedPort) {
    closedPort = new MessageChannel().port1;
    closedPort.close();
  }
  closedPort.postMessage(null, [bytes.buffer as ArrayBuffer]);
}

/** Tiles as TIFF stores them: deflate after predictor 3 for floats, and after predictor 2 for whole numbers. */
export class TileCodec {
  /** Where `pack` leaves its result, and room to read a tile for `unpack`. */
  readonly packed: Uint8Array;
  private readonly predicted: Uint8Array;

  constructor(budget: MemoryBudget) {
    this.packed = budget.allocate(Uint8Array, packedTileLimit('float64'));
    this.predicted = budget.allocate(Uint8Array, TILE_CELLS * cellBytes('float64'));
  }

  /** The result is valid until the next call. */
  pack(cells: Cells, type: CellType): Uint8Array {
    const predicted = this.predicted.subarray(0, cells.byteLength);
    if (isFloat(type)) differenceBytePlanes(cells, predicted);
    else differenceCells(cells, tileView(predicted, type));
    // Matching runs only is far quicker than any level's search, which finds little in noisy heights.
    const result = deflateSync(predicted, { strategy: constants.Z_RLE, chunkSize: packedTileLimit(type) });
    const packed = this.packed.subarray(0, result.length);
    packed.set(result);
    free(result);
    return packed;
  }

  unpack(packed: Uint8Array, type: CellType, cells: Cells): void {
    const predicted = inflateSync(packed, { chunkSize: packedTileLimit(type) });
    if (isFloat(type)) sumBytePlanes(predicted, bytesOf(cells), cellBytes(type));
    else sumCells(tileView(predicted, type), cells);
    free(predicted);
  }
}

/** Each row becomes its cells' highest bytes, then their next highest, and so on, each less the byte before. */
function differenceBytePlanes(cells: Cells, predicted: Uint8Array): void {
  const words = new Int32Array(cells.buffer, cells.byteOffset, cells.byteLength / 4);
  const plane = TILE_SIZE;
  const stride = words.length / TILE_CELLS;
  for (let start = 0, to = 0; start < words.length; start += TILE_SIZE * stride) {
    // Four planes at a time, from one 32-bit word of each cell. A plane's first byte follows the last of the one above.
    for (let word = stride - 1, above = 0; word >= 0; word--, to += 3 * plane) {
      let previous = (above << 24) | (words[start + word + (TILE_SIZE - 1) * stride] >>> 8);
      for (let from = start + word, end = to + TILE_SIZE; to < end; from += stride, to++) {
        const value = words[from];
        predicted[to] = (value >> 24) - (previous >> 24);
        predicted[to + plane] = (value >> 16) - (previous >> 16);
        predicted[to + 2 * plane] = (value >> 8) - (previous >> 8);
        predicted[to + 3 * plane] = value - previous;
        previous = value;
      }
      above = previous;
    }
  }
}

function sumBytePlanes(predicted: Uint8Array, cells: Uint8Array, size: number): void {
  for (let start = 0; start < cells.length; start += TILE_SIZE * size) {
    for (let byte = size - 1, from = start, sum = 0; byte >= 0; byte--) {
      for (let to = start + byte, end = from + TILE_SIZE; from < end; to += size, from++) {
        sum += predicted[from];
        cells[to] = sum;
      }
    }
  }
}

function differenceCells(cells: Cells, predicted: Cells): void {
  for (let at = 0; at < TILE_CELLS; at++) predicted[at] = at % TILE_SIZE === 0 ? cells[at] : cells[at] - cells[at - 1];
}

function sumCells(predicted: Cells, cells: Cells): void {
  for (let at = 0; at < TILE_CELLS; at++) {
    cells[at] = at % TILE_SIZE === 0 ? predicted[at] : predicted[at] + cells[at - 1];
  }
}
