import { loadWasm } from '../../../storage/wasm.js';

type Addresses = Record<'MOST_VERTICES' | 'POSITIONS' | 'CORNERS' | 'STARTS' | 'NEIGHBOURS', { value: number }>;

interface MeshExports extends Addresses {
  memory: { buffer: ArrayBuffer };
  triangulate(points: number): number;
  locate(from: number, x: number, y: number): number;
}

const GHOSTS = 4;
const GHOST_DISTANCE = 8;
/** Points farther out are drawn in to here, which leaves room for the ghosts. */
const FARTHEST = 2 ** 26;

let kernel: MeshExports | undefined;

/**
 * The Delaunay triangulation of a block's points, which tells who is whose neighbour even across a gap.
 * Four ghost vertices far out, numbered after the points, put every cell inside some triangle. Positions snap to a
 * fine lattice, so that rounding cannot decide ties. A thread has one mesh at a time: see `mesh.as.ts`.
 */
export class Mesh {
  readonly points: number;
  /** Each vertex's distance east and south of the block's centre, in steps of the lattice. */
  readonly positions: Int32Array;
  /** Triangle t, a multiple of 4, has the vertices `corners[t..t + 3)`. */
  readonly corners: Int32Array;
  /** The neighbours of vertex v are `neighbours[starts[v]..starts[v + 1])`. */
  readonly starts: Int32Array;
  readonly neighbours: Int32Array;
  /** Walks from a triangle to the one that holds a position within `radius`. */
  readonly locate: MeshExports['locate'];

  constructor(xyz: Float64Array, centre: { x: number; y: number }, step: number, radius: number) {
    kernel ??= loadWasm<MeshExports>('operators/interpolation/spline/mesh.wasm');
    const { buffer } = kernel.memory;
    this.points = xyz.length / 3;
    const vertices = this.points + GHOSTS;
    if (vertices > kernel.MOST_VERTICES.value) throw new RangeError(`${this.points} points are too many for one mesh.`);
    this.positions = new Int32Array(buffer, kernel.POSITIONS.value, 2 * vertices);
    const far = GHOST_DISTANCE * Math.floor(Math.max(radius, place(xyz, centre.x, centre.y, 1 / step, this.positions)));
    this.positions.set([-far, -far, far, -far, far, far, -far, far], 2 * this.points);
    this.corners = new Int32Array(buffer, kernel.CORNERS.value, kernel.triangulate(this.points));
    this.starts = new Int32Array(buffer, kernel.STARTS.value, vertices + 1);
    this.neighbours = new Int32Array(buffer, kernel.NEIGHBOURS.value, this.starts[vertices]);
    this.locate = kernel.locate;
  }
}

/** Returns the largest coordinate. */
function place(xyz: Float64Array, x: number, y: number, scale: number, positions: Int32Array): number {
  let largest = 1;
  for (let from = 0, to = 0; from < xyz.length; from += 3, to += 2) {
    let east = (xyz[from] - x) * scale;
    let south = (y - xyz[from + 1]) * scale;
    if (Math.abs(east) > largest || Math.abs(south) > largest) {
      const distance = Math.max(Math.abs(east), Math.abs(south));
      largest = Math.min(distance, FARTHEST);
      east *= largest / distance;
      south *= largest / distance;
    }
    // An odd offset keeps decimal coordinates off the rounding border.
    positions[to] = Math.floor(east + 0.5004883);
    positions[to + 1] = Math.floor(south + 0.5004883);
  }
  return largest;
}
