/** After the ESRI Shapefile Technical Description (1998). Lengths and offsets in the files count pairs of bytes. */
import { extname } from 'node:path';
import { GridmillError } from '../../errors.js';
import { File } from '../../file.js';
import type { MemoryBudget } from '../../memory-budget.js';
import type { Crs } from '../crs/crs.js';
import { findSidecar } from '../raster/read/sidecars.js';
import { damaged } from '../raster/read/source.js';
import { BUFFER_BYTES, FileWindow } from './buffered.js';
import { DbfReader } from './dbf-reader.js';
import { allocatePositions, closeRing, type Feature, type Geometry, type VectorReader } from './feature.js';
import { nestRings } from './nest-rings.js';

export const FILE_CODE = 9994;
export const HEADER_BYTES = 100;
/** Add `WITH_Z` for shapes with heights, and twice that for shapes with measures alone. */
export const SHAPE_TYPES = { point: 1, lines: 3, polygons: 5, points: 8 };
export const WITH_Z = 10;
const MULTIPATCH = 31;
/** Values below this stand for none. */
const LEAST_VALUE = -1e38;

export function stemOf(path: string): string {
  return path.slice(0, path.length - extname(path).length);
}

/** Where the arrays of a shape start. */
interface Shape {
  type: number;
  parts: number;
  positions: number;
  partsAt: number;
  xyAt: number;
  zAt?: number;
}

export class ShapefileReader implements VectorReader {
  readonly crs: Crs | undefined;
  private readonly files: File[];
  private readonly shapes: FileWindow;
  private readonly index: FileWindow | undefined;
  private readonly table: DbfReader | undefined;
  private readonly xyz: Float64Array;

  constructor(
    private readonly file: File,
    budget: MemoryBudget,
    private readonly withProperties: boolean,
  ) {
    this.files = [file];
    const open = (ending: string): FileWindow | undefined => {
      const path = findSidecar(stemOf(file.path), ending);
      if (!path) return undefined;
      this.files.push(new File(path));
      return new FileWindow(this.files[this.files.length - 1], budget);
    };
    const text = (ending: string): string | undefined =>
      budget.scope(() => {
        const window = open(ending);
        return window?.slice(0, Math.min(window.size, BUFFER_BYTES)).toString().trim();
      });
    try {
      this.shapes = new FileWindow(file, budget);
      if (this.shapes.uint32BigEndian(0) !== FILE_CODE) throw damaged(file.path, 'it does not start as a shapefile');
      this.index = open('.shx');
      const table = open('.dbf');
      this.table = table && new DbfReader(table, text('.cpg'));
      const wkt = text('.prj');
      this.crs = wkt ? { wkt } : undefined;
      let [count, positions, parts] = [0, 0, 0];
      for (const shape of this.records()) {
        positions = Math.max(positions, shape?.positions ?? 0);
        parts = Math.max(parts, shape?.parts ?? 0);
        count++;
      }
      if (this.table && this.table.count !== count) {
        throw damaged(file.path, `it has ${count} shapes, but its .dbf file has ${this.table.count} rows`);
      }
      this.xyz = allocatePositions(file.path, budget, positions, parts);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  *features(): Generator<Feature> {
    const { table } = this;
    let index = -1;
    for (const shape of this.records()) {
      index++;
      if (table?.isDeleted(index)) continue;
      const properties = table && this.withProperties ? table.properties(index) : {};
      yield { geometries: shape ? [this.geometry(shape, index)] : [], properties };
    }
  }

  close(): void {
    for (const file of this.files) file.close();
  }

  /** By the index if there is one: editors move shapes, and leave their old bytes in place. */
  private *records(): Generator<Shape | undefined> {
    const { shapes, index } = this;
    const list = index ?? shapes;
    const end = 2 * list.uint32BigEndian(24);
    if (end > list.size) throw damaged(list.file.path, `it is cut short, at ${list.size} of ${end} bytes`);
    if (end < HEADER_BYTES) throw damaged(list.file.path, 'its header states no length');
    for (let next = HEADER_BYTES; next < end; ) {
      const start = index ? 2 * index.uint32BigEndian(next) : next;
      if (start < HEADER_BYTES) throw damaged(list.file.path, 'a shape starts inside the header');
      const length = 2 * shapes.uint32BigEndian(start + 4);
      if (start + 8 + length > shapes.size) throw damaged(this.file.path, 'it is cut short');
      next += index ? 8 : 8 + length;
      yield this.shape(start + 8, start + 8 + length);
    }
  }

  private shape(start: number, end: number): Shape | undefined {
    const { shapes } = this;
    const { path } = this.file;
    const code = end - start >= 4 ? shapes.int32(start) : -1;
    if (code === 0) return undefined;
    if (code === MULTIPATCH) {
      throw new GridmillError(`${path} holds multipatches; convert them with ogr2ogr -nlt MULTIPOLYGONZ.`);
    }
    const type = code % WITH_Z;
    if (code > MULTIPATCH || !Object.values(SHAPE_TYPES).includes(type)) {
      throw damaged(path, `the shape at byte ${start} is of no known type`);
    }
    const isPoint = type === SHAPE_TYPES.point;
    const hasParts = !isPoint && type !== SHAPE_TYPES.points;
    const parts = hasParts ? shapes.int32(start + 36) : 0;
    const positions = isPoint ? 1 : shapes.int32(start + (hasParts ? 40 : 36));
    if (positions === 0) return undefined;
    const partsAt = start + 44;
    const xyAt = hasParts ? partsAt + 4 * parts : start + (isPoint ? 4 : 40);
    const xyEnd = xyAt + 16 * positions;
    const zAt = code - type === WITH_Z ? xyEnd + (isPoint ? 0 : 16) : undefined;
    if (positions < 0 || parts < Number(hasParts) || (zAt ? zAt + 8 * positions : xyEnd) > end) {
      throw damaged(path, `the shape at byte ${start} does not fit its record`);
    }
    return { type, parts, positions, partsAt, xyAt, zAt };
  }

  private geometry({ type, parts, positions, partsAt, xyAt, zAt }: Shape, index: number): Geometry {
    const { shapes, xyz } = this;
    const fault = (cause: string): Error => damaged(this.file.path, `feature ${index} has ${cause}`);
    const starts = [0];
    for (let part = 1; part < parts; part++) starts.push(shapes.int32(partsAt + 4 * part));
    starts.push(positions);
    if (starts.some((start, part) => start < starts[part - 1])) throw fault('its parts out of order');
    // Positions are read behind a gap, which shrinks as rings are closed.
    const gap = 3 * parts;
    for (let i = 0, at = gap; i < positions; i++, at += 3) {
      xyz[at] = shapes.double(xyAt + 16 * i);
      xyz[at + 1] = shapes.double(xyAt + 16 * i + 8);
      if (!Number.isFinite(xyz[at] + xyz[at + 1])) throw fault('a coordinate that is not a finite number');
    }
    for (let i = 0; i < positions; i++) {
      const z = zAt ? shapes.double(zAt + 8 * i) : Number.NaN;
      xyz[gap + 3 * i + 2] = z > LEAST_VALUE && z < Infinity ? z : Number.NaN;
    }
    if (parts === 0) return { kind: 'points', points: xyz.subarray(0, 3 * positions) };
    const paths: Float64Array[] = [];
    for (let part = 0, start = 0; part < parts; part++) {
      xyz.copyWithin(start, gap + 3 * starts[part], gap + 3 * starts[part + 1]);
      let end = start + 3 * (starts[part + 1] - starts[part]);
      if (type === SHAPE_TYPES.polygons) end = closeRing(xyz, start, end);
      if (end > start) paths.push(xyz.subarray(start, end));
      start = end;
    }
    return type === SHAPE_TYPES.lines
      ? { kind: 'lines', lines: paths }
      : { kind: 'polygons', polygons: nestRings(paths) };
  }
}
