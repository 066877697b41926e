import Delaunator from 'delaunator';
import type { MemoryBudget } from '../../../storage/memory-budget.js';

/** Positions snap to this fraction of a cell, so that rounding cannot decide ties and moving the input changes nothing. */
const SNAP = 2 ** 20;
const GHOSTS = 4;

export function nextEdge(edge: number): number {
  return edge % 3 === 2 ? edge - 2 : edge + 1;
}

/**
 * The Delaunay triangulation of a block's points, which tells who is whose neighbour even across a gap.
 * Four ghost vertices far out, numbered after the points, put every cell inside some triangle.
 */
export class Mesh {
  readonly points: number;
  /** Each vertex's distance east and south of the block's centre, in cells. */
  readonly positions: Float64Array;
  /** The vertex that each half-edge leaves, and the half-edge opposite. Three in a row make a triangle. */
  readonly corners: Uint32Array;
  readonly twins: Int32Array;
  /** The neighbours of vertex v are `neighbours[starts[v]..starts[v + 1])`. */
  readonly starts: Int32Array;
  readonly neighbours: Int32Array;

  constructor(
    xyz: Float64Array,
    centre: { x: number; y: number },
    cellSize: number,
    radius: number,
    budget: MemoryBudget,
  ) {
    this.points = xyz.length / 3;
    this.positions = budget.allocate(Float64Array, 2 * (this.points + GHOSTS));
    const far = 8 * Math.max(radius, place(xyz, centre.x, centre.y, SNAP / cellSize, this.positions));
    this.positions.set([-far, -far, far, -far, far, far, -far, far], 2 * this.points);
    ({ triangles: this.corners, halfedges: this.twins } = new Delaunator(this.positions));
    this.starts = budget.allocate(Int32Array, this.points + GHOSTS + 2);
    this.neighbours = budget.allocate(Int32Array, this.corners.length);
    listNeighbours(this.corners, this.starts, this.neighbours);
  }

  /** Walks from a triangle to the one that holds a position. Triangles go by their first half-edge. */
  locate(from: number, x: number, y: number): number {
    const { positions, corners, twins } = this;
    let triangle = from;
    // Rounding could make a walk circle, and any triangle on that circle is near enough.
    for (let steps = corners.length; steps > 0; steps--) {
      const a = 2 * corners[triangle];
      const b = 2 * corners[triangle + 1];
      const c = 2 * corners[triangle + 2];
      const ax = positions[a] - x;
      const ay = positions[a + 1] - y;
      const bx = positions[b] - x;
      const by = positions[b + 1] - y;
      const cx = positions[c] - x;
      const cy = positions[c + 1] - y;
      const exit = ax * by > ay * bx ? 0 : bx * cy > by * cx ? 1 : cx * ay > cy * ax ? 2 : -1;
      if (exit < 0 || twins[triangle + exit] < 0) break;
      triangle = twins[triangle + exit] - (twins[triangle + exit] % 3);
    }
    return triangle;
  }
}

/** Returns the largest coordinate. */
function place(xyz: Float64Array, x: number, y: number, scale: number, positions: Float64Array): number {
  let largest = 0;
  for (let from = 0, to = 0; from < xyz.length; from += 3, to += 2) {
    const east = Math.floor((xyz[from] - x) * scale + 0.5) / SNAP;
    const south = Math.floor((y - xyz[from + 1]) * scale + 0.5) / SNAP;
    positions[to] = east;
    positions[to + 1] = south;
    largest = Math.max(largest, Math.abs(east), Math.abs(south));
  }
  return largest;
}

function listNeighbours(corners: Uint32Array, starts: Int32Array, neighbours: Int32Array): void {
  for (let edge = 0; edge < corners.length; edge++) starts[corners[edge] + 2]++;
  for (let vertex = 2; vertex < starts.length; vertex++) starts[vertex] += starts[vertex - 1];
  for (let edge = 0; edge < corners.length; edge += 3) {
    neighbours[starts[corners[edge] + 1]++] = corners[edge + 1];
    neighbours[starts[corners[edge + 1] + 1]++] = corners[edge + 2];
    neighbours[starts[corners[edge + 2] + 1]++] = corners[edge];
  }
}
