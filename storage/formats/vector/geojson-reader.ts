/** GeoJSON (RFC 7946), also as one feature a line. Members may come in any order. */
import { GridmillError } from '../../errors.js';
import type { File } from '../../file.js';
import type { MemoryBudget } from '../../memory-budget.js';
import type { Crs } from '../crs/crs.js';
import { detectUtf16 } from '../points/text/encoding.js';
import { FileWindow } from './buffered.js';
import {
  allocatePositions,
  closeRing,
  type Feature,
  type Geometry,
  type Properties,
  type VectorReader,
} from './feature.js';
import { readCrsMember } from './geojson-crs.js';
import { END, JsonScanner, OPEN_LIST, OPEN_OBJECT } from './json-scanner.js';

const BYTE_ORDER_MARK = Buffer.from('\ufeff');
const KNOWN_MEMBERS = new Set(['type', 'crs', 'features', 'geometry', 'geometries', 'coordinates', 'properties', 'id']);

/** Where the values of an object's members start. */
type Outline = Map<string, number>;

export class GeoJsonReader implements VectorReader {
  crs: Crs | undefined;
  private readonly json: JsonScanner;
  private readonly start: number;
  private readonly xyz: Float64Array;
  private filled = 0;

  constructor(
    private readonly file: File,
    budget: MemoryBudget,
    private readonly withProperties: boolean,
  ) {
    const window = new FileWindow(file, budget);
    const head = window.slice(0, Math.min(window.size, 64));
    if (detectUtf16(head)) throw new GridmillError(`${file.path} is UTF-16 text; save it as UTF-8.`);
    this.start = head.subarray(0, 3).equals(BYTE_ORDER_MARK) ? 3 : 0;
    const json = new JsonScanner(window);
    this.json = json;
    json.position = this.start;
    if (json.peek() !== OPEN_OBJECT) {
      throw new GridmillError(`${file.path} is not GeoJSON or a shapefile; convert it with ogr2ogr.`);
    }
    // A first pass finds the CRS, a cut and the largest feature, before any work is done.
    let [positions, parts] = [0, 0];
    const measure = (pass: () => void): void => {
      json.flatLists = json.otherLists = 0;
      pass();
      positions = Math.max(positions, json.flatLists);
      parts = Math.max(parts, json.otherLists);
    };
    while (json.peek() !== END) {
      for (const name of json.members()) {
        if (name === 'crs' && !this.crs) this.crs = readCrsMember(file.path, json.value());
        else if (name !== 'features') measure(() => json.skip());
        else for (let more = json.firstItem(); more; more = json.nextItem()) measure(() => json.skip());
      }
    }
    this.xyz = allocatePositions(file.path, budget, positions, parts);
  }

  *features(): Generator<Feature> {
    const { json } = this;
    json.position = this.start;
    while (json.peek() !== END) {
      const outline = this.outline();
      const end = json.position;
      if (this.valueOf(outline, 'type') === 'FeatureCollection') {
        this.goTo(outline, 'features');
        for (let more = json.firstItem(); more; more = json.nextItem()) yield this.feature(this.outline());
      } else yield this.feature(outline);
      json.position = end;
    }
  }

  close(): void {
    this.file.close();
  }

  private outline(): Outline {
    const outline: Outline = new Map();
    for (const name of this.json.members()) {
      if (KNOWN_MEMBERS.has(name)) outline.set(name, this.json.position);
      this.json.skip();
    }
    return outline;
  }

  private goTo(outline: Outline, name: string): void {
    const position = outline.get(name);
    if (position === undefined) throw this.json.error(`"${name}" is missing`);
    this.json.position = position;
  }

  private valueOf(outline: Outline, name: string): unknown {
    if (!outline.has(name)) return undefined;
    this.goTo(outline, name);
    return this.json.value();
  }

  private feature(outline: Outline): Feature {
    const { json } = this;
    const end = json.position;
    const feature: Feature = { geometries: [], properties: {} };
    this.filled = 0;
    if (outline.has('geometry')) {
      this.goTo(outline, 'geometry');
      this.addNullable(feature.geometries);
    } else if (this.valueOf(outline, 'type') !== 'Feature') this.add(outline, feature.geometries);
    if (this.withProperties) {
      const properties = this.valueOf(outline, 'properties');
      const id = this.valueOf(outline, 'id');
      if (properties instanceof Object && !Array.isArray(properties)) feature.properties = properties as Properties;
      if (typeof id === 'string' || typeof id === 'number') feature.id = id;
    }
    json.position = end;
    return feature;
  }

  private addNullable(geometries: Geometry[]): void {
    const { json } = this;
    if (json.peek() !== OPEN_OBJECT && json.value() === null) return;
    const outline = this.outline();
    const end = json.position;
    this.add(outline, geometries);
    json.position = end;
  }

  private add(outline: Outline, geometries: Geometry[]): void {
    const { json } = this;
    this.goTo(outline, 'type');
    const type = json.value();
    if (type === 'GeometryCollection') {
      this.goTo(outline, 'geometries');
      for (let more = json.firstItem(); more; more = json.nextItem()) this.addNullable(geometries);
      return;
    }
    const [, multi, single] = /^(Multi)?(Point|LineString|Polygon)$/.exec(typeof type === 'string' ? type : '') ?? [];
    if (!single) throw json.error(`${JSON.stringify(type).slice(0, 40)} is not a type of geometry`);
    this.goTo(outline, 'coordinates');
    if (json.peek() !== OPEN_LIST && json.value() === null) return;
    const several = <T extends ArrayLike<unknown>>(read: () => T): T[] =>
      (multi ? this.list(read) : [read()]).filter((part) => part.length > 0);
    if (single === 'Point') {
      const start = this.filled;
      if (multi) this.path(false);
      else this.position();
      if (this.filled > start) geometries.push({ kind: 'points', points: this.xyz.subarray(start, this.filled) });
    } else if (single === 'LineString') {
      const lines = several(() => this.path(false));
      if (lines.length > 0) geometries.push({ kind: 'lines', lines });
    } else {
      const polygons = several(() => this.list(() => this.path(true)).filter((ring) => ring.length > 0));
      if (polygons.length > 0) geometries.push({ kind: 'polygons', polygons });
    }
  }

  private list<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let more = this.json.firstItem(); more; more = this.json.nextItem()) items.push(read());
    return items;
  }

  private path(isRing: boolean): Float64Array {
    const start = this.filled;
    for (let more = this.json.firstItem(); more; more = this.json.nextItem()) this.position();
    if (isRing) this.filled = closeRing(this.xyz, start, this.filled);
    return this.xyz.subarray(start, this.filled);
  }

  private position(): void {
    const { json, xyz, filled } = this;
    if (!json.firstItem()) return;
    xyz[filled] = json.number();
    if (!json.nextItem()) throw json.error('a position has only one number');
    xyz[filled + 1] = json.number();
    xyz[filled + 2] = Number.NaN;
    for (let axis = 2; json.nextItem(); axis++) {
      const isNull = json.peek() === 'n'.charCodeAt(0);
      if (axis === 2 && !isNull) xyz[filled + 2] = json.number();
      else json.value();
    }
    this.filled += 3;
  }
}
