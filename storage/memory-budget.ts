import { GridmillError } from './errors.js';

export const KIB = 1024;
export const MIB = 1024 * KIB;

export const LARGEST_BUDGET = 4095 * MIB;
const ALIGNMENT = 16;

interface ArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
}

interface Arena {
  size: number;
  buffer?: ArrayBuffer;
  /** Bytes past this are still zero. */
  touched: number;
}

/**
 * One thread's working memory. Arrays are cut from one buffer and given back in stack order, so the resident
 * size does not wait on the garbage collector. Pages that are never touched cost nothing.
 */
export class MemoryBudget {
  readonly bytes: number;
  private arena: Arena;
  private base = 0;
  private used = 0;

  constructor(bytes: number) {
    this.bytes = Math.floor(Math.min(bytes, LARGEST_BUDGET) / ALIGNMENT) * ALIGNMENT;
    this.arena = { size: this.bytes, touched: 0 };
  }

  /** Bytes that can still be allocated. */
  get available(): number {
    return this.bytes - this.used;
  }

  /** An array, zeroed by default, valid until the enclosing scope ends. Throws if it does not fit. */
  allocate<T>(type: ArrayType<T>, length: number, { zeroed = true } = {}): T {
    const { arena } = this;
    const size = length * type.BYTES_PER_ELEMENT;
    const start = this.take(size);
    arena.buffer ??= new ArrayBuffer(arena.size);
    if (zeroed && start < arena.touched)
      new Uint8Array(arena.buffer, start, Math.min(size, arena.touched - start)).fill(0);
    arena.touched = Math.max(arena.touched, start + size);
    return new type(arena.buffer, start, length);
  }

  /** Sets `bytes` aside as a budget with scopes of its own, valid until the enclosing scope ends. */
  carve(bytes: number): MemoryBudget {
    const part = new MemoryBudget(bytes);
    part.base = this.take(part.bytes);
    part.arena = this.arena;
    return part;
  }

  /** Runs `work`, then takes back all that it allocated; for a promise, once that settles. Scopes must nest. */
  scope<T>(work: () => T): T {
    const mark = this.used;
    const release = (): void => {
      this.used = mark;
    };
    let result: T | undefined;
    try {
      result = work();
      return result instanceof Promise ? (result.finally(release) as T) : result;
    } finally {
      if (!(result instanceof Promise)) release();
    }
  }

  private take(bytes: number): number {
    if (bytes < 0) throw new RangeError(`Cannot take ${bytes} bytes of memory.`);
    const size = Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
    if (!(size <= this.available)) {
      const needed = formatBytes(this.used + size);
      throw new GridmillError(
        `A step needs ${needed} of working memory but has ${formatBytes(this.bytes)}; raise --memory or lower --threads.`,
      );
    }
    this.used += size;
    return this.base + this.used - size;
  }
}

/** Rounds up, in the notation of `--memory`. */
export function formatBytes(bytes: number): string {
  if (bytes >= 10 * 1024 * MIB) return `${Math.ceil(bytes / (1024 * MIB))}G`;
  return bytes >= MIB ? `${Math.ceil(bytes / MIB)}M` : `${Math.ceil(bytes / KIB)}K`;
}
