/**
 * TIFF decompression into a buffer of known size. The decoders in `geotiff` are not used: they grow their output
 * without limit, and drop LERC's mask of empty cells.
 */
import { createRequire } from 'node:module';
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { inflateSync } from 'node:zlib';
import { bytesOf } from '../../../file.js';
import { KIB } from '../../../memory-budget.js';

/** Fills `output` as far as the input goes, and returns the bytes written. Throws on damage. */
type Expand = (input: Uint8Array, output: Uint8Array) => number;

export interface BlockShape {
  columns: number;
  rows: number;
  stride: number;
}

export interface Decompressed {
  length: number;
  /** A byte for each cell, zero where the cell is empty. */
  valid?: Uint8Array;
  /** Samples for each cell, where that is not the stride asked for. */
  stride?: number;
}

export type Decompress = (input: Uint8Array, output: Uint8Array, shape: BlockShape) => Decompressed;

export interface Codec {
  /** Whether the Predictor tag applies. */
  predicts: boolean;
  /** Copies of a block that it holds outside the budget's arrays. */
  copies: number;
  load(lercPacking: number): Promise<Decompress>;
}

export const UNCOMPRESSED = 1;
const LEAST_UNPOOLED_BYTES = 16 * KIB;

let closedPort: MessagePort | undefined;

/** Frees a buffer at once, by sending it nowhere; the collector would let dozens pile up. */
function release(buffer: ArrayBufferLike): void {
  if (buffer.byteLength < LEAST_UNPOOLED_BYTES || buffer.byteLength === Buffer.poolSize) return;
  if (!closedPort) {
    closedPort = new MessageChannel().port1;
    closedPort.close();
  }
  closedPort.postMessage(null, [buffer as ArrayBuffer]);
}

function moveInto(output: Uint8Array, bytes: Uint8Array): number {
  const length = copy(bytes, output);
  release(bytes.buffer);
  return length;
}

function copy(input: Uint8Array, output: Uint8Array): number {
  output.set(input.subarray(0, output.length));
  return Math.min(input.length, output.length);
}

function inflate(input: Uint8Array, output: Uint8Array): number {
  return moveInto(output, inflateSync(input, { chunkSize: output.length + 64, maxOutputLength: output.length }));
}

async function loadZstd(): Promise<Expand> {
  const decoder = new (await import('zstddec')).ZSTDDecoder();
  await decoder.init();
  return (input, output) => moveInto(output, decoder.decode(input, output.length));
}

function unpackRuns(input: Uint8Array, output: Uint8Array): number {
  let end = 0;
  for (let at = 0; at < input.length - 1 && end < output.length; ) {
    const code = input[at++];
    if (code < 128) for (let left = code + 1; left > 0 && at < input.length; left--) output[end++] = input[at++];
    else if (code > 128) {
      output.fill(input[at++], end, end + 257 - code);
      end += 257 - code;
    }
  }
  return Math.min(end, output.length);
}

const LZW_CLEAR = 256;
const LZW_END = 257;
const LZW_CODES = 4096;
/** Every string in the table has been written before, so a code is a place in the output and a length. */
const lzwStarts = new Uint32Array(LZW_CODES);
const lzwLengths = new Uint16Array(LZW_CODES);

function expandLzw(input: Uint8Array, output: Uint8Array): number {
  let end = 0;
  let next = LZW_END + 1;
  let width = 9;
  let lastLength = 0;
  for (let at = 0, held = 0, heldBits = 0; end < output.length; ) {
    for (; heldBits < width; heldBits += 8) {
      if (at === input.length) return end;
      held = (held << 8) | input[at++];
    }
    heldBits -= width;
    const code = (held >>> heldBits) & ((1 << width) - 1);
    if (code === LZW_END) break;
    if (code === LZW_CLEAR) {
      next = LZW_END + 1;
      width = 9;
      lastLength = 0;
      continue;
    }
    if (lastLength > 0 && next < LZW_CODES) {
      lzwStarts[next] = end - lastLength;
      lzwLengths[next++] = lastLength + 1;
      if (next === (1 << width) - 1 && width < 12) width++;
    }
    if (code < LZW_CLEAR) {
      output[end++] = code;
      lastLength = 1;
    } else {
      if (code >= next) throw new Error('Undefined LZW code.');
      lastLength = lzwLengths[code];
      const stop = Math.min(end + lastLength, output.length);
      for (let from = lzwStarts[code]; end < stop; ) output[end++] = output[from++];
    }
  }
  return end;
}

interface Lerc {
  decode(blob: ArrayBuffer, options: object): { pixels: ArrayBufferView[]; mask?: Uint8Array | null };
}

/** The most that `bytes` can take when compressed, since noise grows. */
export function largestCompressed(bytes: number): number {
  return 2 * bytes + 4 * KIB;
}

/** Checks the sizes in the header, from which the package allocates, and returns the samples for each cell. */
function lercStride(blob: Buffer, shape: BlockShape): number {
  const version = blob.readInt32LE(6);
  const field = (index: number): number => blob.readInt32LE((version >= 3 ? 14 : 10) + 4 * index);
  const stride = version >= 4 ? field(2) : 1;
  const isSound =
    blob.toString('latin1', 0, 6) === 'Lerc2 ' &&
    field(0) <= shape.rows &&
    field(1) === shape.columns &&
    stride >= 1 &&
    stride <= shape.stride &&
    field(version >= 4 ? 5 : 4) === blob.length;
  if (!isSound) throw new Error('The LERC header does not fit the block.');
  return stride;
}

async function loadLerc(packing: number): Promise<Decompress> {
  const lerc = createRequire(import.meta.url)('lerc') as Lerc;
  const unpack = packing === 2 ? await loadZstd() : packing === 1 ? inflate : copy;
  let unpacked = new Uint8Array(0);
  return (input, output, shape) => {
    if (unpacked.length < largestCompressed(output.length)) unpacked = new Uint8Array(largestCompressed(output.length));
    const blob = unpacked.buffer.slice(0, unpack(input, unpacked));
    const stride = lercStride(Buffer.from(blob), shape);
    const { pixels, mask } = lerc.decode(blob, { returnPixelInterleavedDims: true });
    const length = moveInto(output, bytesOf(pixels[0]));
    release(blob);
    return { length, valid: mask ?? undefined, stride };
  };
}

function plainCodec(predicts: boolean, copies: number, load: () => Expand | Promise<Expand>): Codec {
  return {
    predicts,
    copies,
    async load(): Promise<Decompress> {
      const expand = await load();
      return (input, output) => ({ length: expand(input, output) });
    },
  };
}

/** By the value of the Compression tag. */
export const CODECS: Record<number, Codec | undefined> = {
  [UNCOMPRESSED]: plainCodec(false, 0, () => copy),
  5: plainCodec(true, 0, () => expandLzw),
  8: plainCodec(true, 1, () => inflate),
  32773: plainCodec(false, 0, () => unpackRuns),
  32946: plainCodec(true, 1, () => inflate),
  34887: { predicts: false, copies: 6, load: loadLerc },
  50000: plainCodec(true, 3, loadZstd),
};

const OTHER_COMPRESSIONS: Record<number, string | undefined> = {
  2: 'CCITT',
  3: 'CCITT',
  4: 'CCITT',
  6: 'JPEG',
  7: 'JPEG',
  34925: 'LZMA',
  50001: 'WebP',
  50002: 'JPEG XL',
};

export function nameCompression(code: number): string {
  return `${OTHER_COMPRESSIONS[code] ?? `type ${code}`} compression`;
}
