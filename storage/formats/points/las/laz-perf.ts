/**
 * The ChunkDecoder of laz-perf's WebAssembly module, bound without the package's JavaScript, which installs
 * process-wide exception handlers, lets the heap grow to 2 GB and is slow to call once a point.
 *
 * ChunkDecoder takes no input length. To bound and refill its input, this file finds its read positions in its
 * heap. That holds for the pinned version of laz-perf, and is checked on every chunk.
 */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { MIB } from '../../../memory-budget.js';

const LARGEST_HEAP = 12 * MIB;
const PAGE_BYTES = 65536;

type Native = (...values: number[]) => number;

interface Exports {
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
  __indirect_function_table: { get(index: number): Native };
  __wasm_call_ctors: Native;
  emscripten_stack_init: Native;
  malloc: Native;
}

// Node's types leave WebAssembly out.
declare const WebAssembly: {
  Module: { new (bytes: Uint8Array): object; imports(module: object): { name: string }[] };
  Instance: new (module: object, imports: object) => { exports: Exports };
};

/** laz-perf trapped or gave up, which damaged input makes it do. Its heap cannot be trusted afterwards. */
export class DecoderFailure extends Error {}

/** A buffer that laz-perf reads. The word at `cursor`, less `origin`, counts the bytes that it has taken. */
export interface Input {
  buffer: number;
  cursor: number;
  origin: number;
}

let compiled: object | undefined;

export class LazPerf {
  bytes = new Uint8Array();
  words = new Uint32Array();
  private readonly exports: Exports;
  private readonly methods = new Map<string, Native>();
  private decoder = 0;

  constructor() {
    compiled ??= new WebAssembly.Module(
      readFileSync(createRequire(import.meta.url).resolve('laz-perf/lib/node/laz-perf.wasm')),
    );
    const env = this.imports(compiled);
    this.exports = new WebAssembly.Instance(compiled, { env, wasi_snapshot_preview1: env }).exports;
    this.grow(0);
    this.exports.emscripten_stack_init();
    this.exports.__wasm_call_ctors();
  }

  allocate(bytes: number): number {
    return this.exports.malloc(bytes);
  }

  /** Starts on the chunk at `address`. The one before is freed first, since each takes megabytes. */
  open(pointFormat: number, recordLength: number, address: number): Input {
    attempt(() => {
      if (this.decoder !== 0) this.method('delete')(this.decoder);
      this.decoder = this.method('new')();
      this.method('open')(this.decoder, pointFormat, recordLength, address);
    });
    const cursor = this.chunkState() + 8;
    if (this.word(cursor) !== address) throw new Error('This version of laz-perf keeps its input position elsewhere.');
    return { buffer: address, cursor, origin: address };
  }

  decode(count: number, recordLength: number, target: number): void {
    const { decoder } = this;
    const getPoint = this.method('getPoint');
    attempt(() => {
      for (let i = 0; i < count; i++) getPoint(decoder, target + i * recordLength);
    });
  }

  /** The copies of a chunk's layers that laz-perf makes on decoding its first point. `sizes` has one for each. */
  layers(sizes: number[]): Input[] {
    const state = this.word(this.word(this.chunkState()) + 4);
    const stateEnd = state + (this.word(state - 4) & ~7) - 8;
    // The state ends with a coder for each layer: value, interval, a flag and two pointers to its stream.
    // A stream is its buffer's start, end and capacity, then a position.
    const coderBytes = 20;
    const streamOf = (first: number, layer: number): number => this.word(first + layer * coderBytes + 12);
    const matches = (first: number): boolean =>
      sizes.every((size, layer) => {
        const stream = streamOf(first, layer);
        const twice = stream !== 0 && stream === streamOf(first + 4, layer);
        return twice && this.word(stream + 4) - this.word(stream) === size;
      });
    for (let first = state; first < stateEnd; first += 4) {
      if (this.word(first + 4) !== 2 ** 32 - 1 || !matches(first)) continue;
      return sizes.map((_, layer) => {
        const stream = streamOf(first, layer);
        return { buffer: this.word(stream), cursor: stream + 12, origin: 0 };
      });
    }
    throw new Error('This version of laz-perf keeps its layers elsewhere.');
  }

  private word(address: number): number {
    return this.words[address >>> 2];
  }

  private chunkState(): number {
    return this.word(this.word(this.decoder));
  }

  private method(name: string): Native {
    return this.methods.get(name) as Native;
  }

  private grow(bytes: number): number {
    if (bytes > LARGEST_HEAP) return 0;
    const { memory } = this.exports;
    memory.grow(Math.max(0, Math.ceil((bytes - memory.buffer.byteLength) / PAGE_BYTES)));
    this.bytes = new Uint8Array(memory.buffer);
    this.words = new Uint32Array(memory.buffer);
    return 1;
  }

  private imports(module: object): Record<string, (...values: number[]) => unknown> {
    const text = (at: number): string => String.fromCharCode(...this.bytes.subarray(at, this.bytes.indexOf(0, at)));
    let decoderType: number | undefined;
    const bind = (type: number, name: string, invoker: number, target: number): void => {
      if (type !== decoderType) return;
      this.methods.set(name, this.exports.__indirect_function_table.get(invoker).bind(undefined, target));
    };
    const ignore = (): number => 0;
    const fail = (): never => {
      throw new DecoderFailure();
    };
    const names = WebAssembly.Module.imports(module).map(({ name }) => name);
    // Embind's registrations end with a class's name and destructor, or with a method's invoker and target.
    return {
      ...Object.fromEntries(names.map((name) => [name, /^(_embind|environ)_/.test(name) ? ignore : fail])),
      _embind_register_class: (type, ...rest) => {
        if (text(rest[9]) !== 'ChunkDecoder') return;
        decoderType = type;
        this.methods.set('delete', this.exports.__indirect_function_table.get(rest[11]));
      },
      _embind_register_class_constructor: (type, ...rest) => bind(type, 'new', rest[3], rest[4]),
      _embind_register_class_function: (type, name, ...rest) => bind(type, text(name), rest[3], rest[4]),
      emscripten_memcpy_big: (to, from, length) => void this.bytes.copyWithin(to, from, from + length),
      emscripten_resize_heap: (bytes) => this.grow(bytes >>> 0),
    };
  }
}

function attempt(call: () => void): void {
  try {
    call();
  } catch (cause) {
    throw new DecoderFailure('laz-perf failed.', { cause });
  }
}
