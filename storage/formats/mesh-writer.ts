/** Triangle meshes as Wavefront OBJ, text PLY or GeoJSON. Numbers are printed in full. */
import { extname } from 'node:path';
import { UsageError } from '../errors.js';
import { DraftFile } from '../file.js';
import type { MemoryBudget } from '../memory-budget.js';
import type { Crs } from './crs/crs.js';

const FLUSH_CHARACTERS = 2 ** 16;

/** Takes all the vertices, then all the triangles. */
export interface MeshWriter {
  vertex(x: number, y: number, z: number): void;
  /** The numbers of three vertices from 0, anticlockwise, and their x, y and z. */
  triangle(numbers: number[], xyz: Float64Array): void;
  commit(): void;
  discard(): void;
}

export function meshFormat(path: string): 'obj' | 'ply' | 'geojson' {
  const format = extname(path)
    .slice(1)
    .toLowerCase()
    .replace(/^json$/, 'geojson');
  if (format === 'obj' || format === 'ply' || format === 'geojson') return format;
  throw new UsageError(`Cannot tell the format of ${path}; end its name in .obj, .ply or .geojson.`);
}

export async function createMesh(
  path: string,
  mesh: { vertices: number; triangles: number; crs?: Crs },
  budget: MemoryBudget,
): Promise<MeshWriter> {
  const format = meshFormat(path);
  if (format === 'geojson') {
    const { createVector } = await import('./vector/index.js');
    const layer = createVector(path, budget, { shape: 'polygons', heights: true, crs: mesh.crs, warn: () => {} });
    return {
      vertex: () => {},
      triangle: (_, xyz) => layer.write({ geometries: [{ kind: 'polygons', polygons: [[xyz]] }], properties: {} }),
      commit: () => layer.commit(),
      discard: () => layer.discard(),
    };
  }
  const file = new DraftFile(path);
  const axes = ['x', 'y', 'z'].map((axis) => `property double ${axis}\n`).join('');
  const faces = `element face ${mesh.triangles}\nproperty list uchar uint vertex_indices\n`;
  let text =
    format === 'ply' ? `ply\nformat ascii 1.0\nelement vertex ${mesh.vertices}\n${axes}${faces}end_header\n` : '';
  let position = 0;
  const flush = (): void => {
    file.write(Buffer.from(text, 'latin1'), position);
    position += text.length;
    text = '';
  };
  const print = (line: string): void => {
    text += line;
    if (text.length >= FLUSH_CHARACTERS) flush();
  };
  return {
    vertex: (x, y, z) => print(`${format === 'obj' ? 'v ' : ''}${x} ${y} ${z}\n`),
    triangle: ([a, b, c]) => print(format === 'obj' ? `f ${a + 1} ${b + 1} ${c + 1}\n` : `3 ${a} ${b} ${c}\n`),
    commit: () => {
      flush();
      file.commit();
    },
    discard: () => file.discard(),
  };
}
