/**
 * Decodes LAZ chunks of any size through small windows. A chunk of formats 0 to 3 is one stream. One of formats 6
 * to 10 is a raw first record, a point count (u32), the size of each layer (u32) and the layers.
 */
import type { File } from '../../../file.js';
import { KIB } from '../../../memory-budget.js';
import { FIRST_EXTENDED_FORMAT, RECORD_BYTES, type RecordLayout } from './las-header.js';
import { CORE_LAYERS } from './laz-compression.js';
import { DecoderFailure, type Input, LazPerf } from './laz-perf.js';

const WINDOW_BYTES = 64 * KIB;
const OUTPUT_BYTES = 512 * KIB;
/** No field takes more than this many times its raw size. */
const WORST_EXPANSION = 3;
/** A sound stream ends with its last point, but for this much padding. */
const MOST_PADDING = 4;
const CORE_BYTES = RECORD_BYTES[FIRST_EXTENDED_FORMAT];
const CORE_HEAD_BYTES = CORE_BYTES + 4 + 4 * CORE_LAYERS;

/**
 * The core layers are xy and returns, z, class, flags, intensity, scan angle, user data, source and time. Unwanted
 * ones are left out. laz-perf reads some even then, so those get zeros, which decode fast and never fail.
 */
const INTENSITY_LAYER = 4;
const ZEROED_LAYERS = [5, 7, 8];
const ZEROED_BYTES = 4 * KIB;

/** The file's bytes `start` to `end`, of which `input` holds a window. `start` moves with the window. */
interface Stream {
  input: Input;
  start: number;
  end: number;
}

export interface LazSource extends RecordLayout {
  file: File;
  layers: number;
  intensity: boolean;
  /** The most records to yield at a time. */
  batchPoints: number;
}

interface Span {
  start: number;
  end: number;
  /** Absent where the chunk's own count is to be used. */
  points?: number;
}

interface OpenChunk {
  streams: Stream[];
  zeroed: Input[];
  points: number;
  /** Known in advance only for layers. */
  end?: number;
}

export class LazDecoder {
  private readonly lazPerf = new LazPerf();
  private readonly staging = this.lazPerf.allocate(CORE_HEAD_BYTES + CORE_LAYERS * WINDOW_BYTES);
  private readonly output = this.lazPerf.allocate(OUTPUT_BYTES);

  /**
   * Yields the records of a chunk, as `decodedLayout` describes them, and returns where it ends.
   * Throws a DecoderFailure if it is unsound or passes `chunk.end`.
   */
  *records(source: LazSource, chunk: Span): Generator<Uint8Array, number> {
    const { lazPerf, output } = this;
    const { recordLength } = decodedLayout(source);
    const { streams, zeroed, points, end } =
      source.layers > 0 ? this.openLayers(source, chunk) : this.openStream(source, chunk);
    const capacity = Math.min(source.batchPoints, Math.floor(OUTPUT_BYTES / recordLength));
    const run = Math.floor(WINDOW_BYTES / 2 / (WORST_EXPANSION * recordLength));
    // Opening decodes the first point.
    for (let done = 0, filled = 1; done < points; done += filled, filled = 0) {
      const wanted = Math.min(capacity, points - done);
      do {
        const count = Math.min(run, wanted - filled);
        lazPerf.decode(count, recordLength, output + filled * recordLength);
        filled += count;
        for (const stream of streams) this.advance(source.file, stream);
        for (const { cursor } of zeroed) lazPerf.words[cursor >>> 2] = 0;
      } while (filled < wanted);
      yield lazPerf.bytes.subarray(output, output + filled * recordLength);
    }
    if (end === undefined) return this.position(streams[0]);
    if (streams.some((stream) => endsEarly(this.position(stream), stream.end))) throw new DecoderFailure();
    return end;
  }

  private openStream({ file, pointFormat, recordLength }: LazSource, chunk: Span): OpenChunk {
    const { start, end, points } = chunk;
    if (points === undefined) throw new DecoderFailure();
    this.load(file, this.staging, start, Math.min(end - start, WINDOW_BYTES));
    const input = this.lazPerf.open(pointFormat, recordLength, this.staging);
    this.lazPerf.decode(1, recordLength, this.output);
    return { streams: [{ input, start, end }], zeroed: [], points };
  }

  /** Shows laz-perf a chunk of format 6 with the first window of each wanted layer. */
  private openLayers({ file, recordLength, layers, intensity }: LazSource, chunk: Span): OpenChunk {
    const { lazPerf, staging } = this;
    const head = Buffer.alloc(recordLength + 4 + 4 * layers);
    file.read(head, chunk.start);
    const starts = [chunk.start + head.length];
    for (let layer = 0; layer < layers; layer++) {
      starts.push(starts[layer] + head.readUInt32LE(recordLength + 4 + 4 * layer));
    }
    const points = chunk.points ?? head.readUInt32LE(recordLength);
    if (starts[layers] > chunk.end || points === 0 || (points > 1 && starts[1] === starts[0])) {
      throw new DecoderFailure();
    }

    const coreHead = Buffer.alloc(CORE_HEAD_BYTES);
    head.copy(coreHead, 0, 0, CORE_BYTES);
    const sizes: number[] = [];
    for (let layer = 0, at = staging + CORE_HEAD_BYTES; layer < CORE_LAYERS; at += sizes[layer++]) {
      if (layer < INTENSITY_LAYER || (layer === INTENSITY_LAYER && intensity)) {
        sizes[layer] = Math.min(starts[layer + 1] - starts[layer], WINDOW_BYTES);
        this.load(file, at, starts[layer], sizes[layer]);
      } else {
        sizes[layer] = ZEROED_LAYERS.includes(layer) ? ZEROED_BYTES : 0;
        lazPerf.bytes.fill(0, at, at + sizes[layer]);
      }
      coreHead.writeUInt32LE(sizes[layer], CORE_BYTES + 4 + 4 * layer);
    }
    lazPerf.bytes.set(coreHead, staging);
    lazPerf.open(FIRST_EXTENDED_FORMAT, CORE_BYTES, staging);
    lazPerf.decode(1, CORE_BYTES, this.output);
    const inputs = lazPerf.layers(sizes);
    return {
      streams: inputs
        .map((input, layer) => ({ input, start: starts[layer], end: starts[layer + 1] }))
        .filter((_, layer) => layer <= INTENSITY_LAYER && sizes[layer] > 0),
      zeroed: ZEROED_LAYERS.map((layer) => inputs[layer]),
      points,
      end: starts[layers],
    };
  }

  private position({ input, start }: Stream): number {
    return start + this.lazPerf.words[input.cursor >>> 2] - input.origin;
  }

  /** Checks that laz-perf kept within the stream, and moves a half-used window on. */
  private advance(file: File, stream: Stream): void {
    const { input, start, end } = stream;
    const position = this.position(stream);
    const loadedEnd = Math.min(start + WINDOW_BYTES, end);
    if (!(position >= start && position <= loadedEnd)) throw new DecoderFailure();
    if (loadedEnd === end || position - start < WINDOW_BYTES / 2) return;
    const kept = loadedEnd - position;
    this.lazPerf.bytes.copyWithin(input.buffer, input.buffer + position - start, input.buffer + WINDOW_BYTES);
    this.load(file, input.buffer + kept, loadedEnd, Math.min(WINDOW_BYTES - kept, end - loadedEnd));
    this.lazPerf.words[input.cursor >>> 2] = input.origin;
    stream.start = position;
  }

  private load(file: File, address: number, position: number, length: number): void {
    if (length < 0 || file.read(this.lazPerf.bytes.subarray(address, address + length), position) < length) {
      throw new DecoderFailure();
    }
  }
}

export function endsEarly(position: number, end: number): boolean {
  return end - position > MOST_PADDING;
}

/** Of layered formats only the fields of format 6 are decoded. */
export function decodedLayout({ pointFormat, recordLength }: RecordLayout): RecordLayout {
  return pointFormat < FIRST_EXTENDED_FORMAT
    ? { pointFormat, recordLength }
    : { pointFormat: FIRST_EXTENDED_FORMAT, recordLength: CORE_BYTES };
}
