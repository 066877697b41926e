import { signedArea } from './feature.js';

/** A probe lies this far along its ring's longest edge, where other rings are unlikely to touch it. */
const PROBE_ALONG = 0.382;
/** And this share of the ring's mean width inside. */
const PROBE_INSIDE = 1e-5;

interface Ring {
  xyz: Float64Array;
  area: number;
  west: number;
  south: number;
  east: number;
  north: number;
  /** The probe. */
  x: number;
  y: number;
  /** The smallest ring around it. */
  parent?: Ring;
  isHole: boolean;
  holes: Float64Array[];
}

function describe(xyz: Float64Array): Ring {
  const area = signedArea(xyz);
  const [x, y] = xyz;
  const ring = { xyz, area: Math.abs(area), west: x, south: y, east: x, north: y, x, y, isHole: false, holes: [] };
  for (let at = 3, longest = 0; at < xyz.length; at += 3) {
    ring.west = Math.min(ring.west, xyz[at]);
    ring.east = Math.max(ring.east, xyz[at]);
    ring.south = Math.min(ring.south, xyz[at + 1]);
    ring.north = Math.max(ring.north, xyz[at + 1]);
    const dx = xyz[at] - xyz[at - 3];
    const dy = xyz[at + 1] - xyz[at - 2];
    if (dx * dx + dy * dy <= longest) continue;
    longest = dx * dx + dy * dy;
    const inward = PROBE_INSIDE * Math.max(-1, Math.min(1, area / longest));
    ring.x = xyz[at - 3] + PROBE_ALONG * dx - inward * dy;
    ring.y = xyz[at - 2] + PROBE_ALONG * dy + inward * dx;
  }
  return ring;
}

function firstAtOrAbove(byHeight: Ring[], y: number): number {
  let low = 0;
  for (let high = byHeight.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (byHeight[middle].y < y) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Casts a ray from all probes at once, so that an outline with many holes is walked only once. */
function ringsInside(outer: Ring, byHeight: Ring[]): Set<Ring> {
  const { xyz, area, west, south, east, north } = outer;
  const inside = new Set<Ring>();
  for (let at = 3; at < xyz.length; at += 3) {
    const [x0, y0, x1, y1] = [xyz[at - 3], xyz[at - 2], xyz[at], xyz[at + 1]];
    const top = Math.max(y0, y1);
    for (let i = firstAtOrAbove(byHeight, Math.min(y0, y1)); i < byHeight.length && byHeight[i].y < top; i++) {
      const ring = byHeight[i];
      if (ring.area >= area || ring.west < west || ring.east > east || ring.south < south || ring.north > north)
        continue;
      if (ring.x < x0 + ((ring.y - y0) / (y1 - y0)) * (x1 - x0) && !inside.delete(ring)) inside.add(ring);
    }
  }
  return inside;
}

/** Groups closed rings into polygons by which lies in which, since many writers ignore the rule on winding. */
export function nestRings(closed: Float64Array[]): Float64Array[][] {
  if (closed.length === 1) return [closed];
  const rings = closed.map(describe);
  const byHeight = [...rings].sort((a, b) => a.y - b.y);
  for (const outer of [...rings].sort((a, b) => b.area - a.area)) {
    for (const ring of ringsInside(outer, byHeight)) {
      ring.parent = outer;
      ring.isHole = !outer.isHole;
    }
  }
  for (const ring of rings) if (ring.isHole) ring.parent?.holes.push(ring.xyz);
  return rings.filter((ring) => !ring.isHole).map((ring) => [ring.xyz, ...ring.holes]);
}
