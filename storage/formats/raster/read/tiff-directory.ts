/** A TIFF file's directories of tags, parsed by `geotiff` once their sizes are known to be sound. */
import type { GeoTIFF, ImageFileDirectory } from 'geotiff';
import { GridmillError } from '../../../errors.js';
import type { File } from '../../../file.js';
import { MIB } from '../../../memory-budget.js';
import { damaged } from './source.js';

type Source = Parameters<typeof GeoTIFF.fromSource>[0];

const MOST_DIRECTORIES = 128;
const MOST_TAGS = 1024;
const LONGEST_TAG = 4 * MIB;
const MOST_LISTED = 65536;
const PAGE_ENTRIES = 512;
const DOUBLE = 12;
const SIGNATURES = ['II*\0', 'MM\0*', 'II+\0', 'MM\0+'];

/** A tag's numbers, of which there may be millions. */
export interface Table {
  length: number;
  at(index: number): number;
}

function unsignedAt(view: DataView, at: number, size: number, littleEndian: boolean): number {
  if (size === 1) return view.getUint8(at);
  if (size === 2) return view.getUint16(at, littleEndian);
  return size === 4 ? view.getUint32(at, littleEndian) : Number(view.getBigUint64(at, littleEndian));
}

function readView(file: File, offset: number, length: number): DataView {
  if (offset + length > file.size) throw damaged(file.path, 'it ends before its tags do');
  const bytes = new Uint8Array(length);
  file.read(bytes, offset);
  return new DataView(bytes.buffer);
}

export class Directory {
  constructor(
    readonly file: File,
    readonly littleEndian: boolean,
    private readonly tags: ImageFileDirectory,
  ) {}

  async text(tag: number): Promise<string | undefined> {
    const value: unknown = await this.tags.loadValue(tag);
    return typeof value === 'string' ? value.replace(/\0+$/, '') : undefined;
  }

  /** Long arrays are paged in here: the package would load them whole, and as little-endian whatever the file says. */
  async table(tag: number): Promise<Table> {
    const stored = this.tags.deferredArrays.get(tag);
    if (!stored) {
      const value: unknown = await this.tags.loadValue(tag);
      const values = value === undefined ? [] : typeof value === 'object' ? (value as ArrayLike<number>) : [value];
      return { length: values.length, at: (index) => Number(values[index]) };
    }
    const { file, littleEndian } = this;
    const { arrayOffset, itemSize, fieldType, length } = stored;
    let page: DataView;
    let first = -1;
    const at = (index: number): number => {
      const place = index % PAGE_ENTRIES;
      if (index - place !== first) {
        const start = index - place;
        page = readView(file, arrayOffset + start * itemSize, Math.min(PAGE_ENTRIES, length - start) * itemSize);
        first = start;
      }
      if (fieldType === DOUBLE) return page.getFloat64(8 * place, littleEndian);
      return unsignedAt(page, place * itemSize, itemSize, littleEndian);
    };
    return { length, at };
  }

  async numbers(tag: number): Promise<number[]> {
    const { length, at } = await this.table(tag);
    return Array.from({ length: Math.min(length, MOST_LISTED) }, (_, index) => at(index));
  }

  async number(tag: number, fallback = Number.NaN): Promise<number> {
    const { length, at } = await this.table(tag);
    return length > 0 ? at(0) : fallback;
  }
}

/** The package sizes its arrays by the counts in a directory, so first see that the file holds that much. */
function checkEntries(file: File, tiff: GeoTIFF, offset: number, sizeOf: (type: number) => number): void {
  const { littleEndian, bigTiff } = tiff;
  const [countBytes, wordBytes] = bigTiff ? [8, 8] : [2, 4];
  const entryBytes = 4 + 2 * wordBytes;
  const count = unsignedAt(readView(file, offset, countBytes), 0, countBytes, littleEndian);
  if (count > MOST_TAGS) throw damaged(file.path, `a directory claims ${count} tags`);
  const entries = readView(file, offset + countBytes, count * entryBytes + wordBytes);
  for (let at = 0; at < count * entryBytes; at += entryBytes) {
    const bytes =
      sizeOf(entries.getUint16(at + 2, littleEndian)) * unsignedAt(entries, at + 4, wordBytes, littleEndian);
    if (bytes > wordBytes && unsignedAt(entries, at + 4 + wordBytes, wordBytes, littleEndian) + bytes > file.size) {
      throw damaged(file.path, 'it ends before its tags do');
    }
  }
}

function sourceOf(file: File): Source {
  const fetchSlice = ({ offset, length }: { offset: number; length: number }): ArrayBufferLike => {
    if (length > LONGEST_TAG) throw damaged(file.path, `a tag claims ${length} bytes`);
    const bytes = new Uint8Array(length);
    file.read(bytes, offset);
    return bytes.buffer;
  };
  return { fetch: async (slices) => slices.map(fetchSlice) } as Source;
}

/** Undefined if the file does not start as a TIFF. */
export async function readDirectories(file: File): Promise<Directory[] | undefined> {
  const signature = Buffer.alloc(4);
  if (file.read(signature, 0) < 4 || !SIGNATURES.includes(signature.toString('latin1'))) return undefined;
  const { GeoTIFF, globals } = await import('geotiff');
  const sizeOf = globals.getFieldTypeSize as (type: number) => number;
  const directories: Directory[] = [];
  const seen = new Set<number>();
  try {
    const tiff = await GeoTIFF.fromSource(sourceOf(file));
    for (let offset = tiff.firstIFDOffset; offset !== 0 && !seen.has(offset) && seen.size < MOST_DIRECTORIES; ) {
      seen.add(offset);
      checkEntries(file, tiff, offset, sizeOf);
      const tags = await tiff.parser.parseFileDirectoryAt(offset);
      directories.push(new Directory(file, tiff.littleEndian, tags));
      offset = tags.nextIFDByteOffset;
    }
  } catch (error) {
    throw error instanceof GridmillError ? error : damaged(file.path, 'its tags cannot be parsed');
  }
  if (directories.length === 0) throw damaged(file.path, 'it holds no image');
  return directories;
}
