import fc from 'fast-check';
import { cross, liesOn } from './brute-tin.js';

const samePlace = (a, b) => a[0] === b[0] && a[1] === b[1];

/** Distinct [x, y, z] on a small lattice, where ties and collinear points abound. */
export const latticePoints = (side, most) =>
  fc.uniqueArray(fc.tuple(fc.nat(side), fc.nat(side), fc.nat(99)), {
    minLength: 1,
    maxLength: most,
    size: 'max',
    comparator: samePlace,
  });

/** Segments that meet only at shared ends. */
export const latticeSegments = (side, most) =>
  fc
    .tuple(latticePoints(side, most), fc.array(fc.tuple(fc.nat(), fc.nat()), { maxLength: most }))
    .map(([ends, pairs]) => {
      const segments = [];
      for (const pair of pairs) {
        const segment = pair.map((index) => ends[index % ends.length]);
        const isClear = !ends.some((end) => !segment.includes(end) && liesOn(end, segment));
        const clashes = (other) => cross(segment, other) || other.every((end) => segment.includes(end));
        if (segment[0] !== segment[1] && isClear && !segments.some(clashes)) segments.push(segment);
      }
      return segments;
    });

/** The segments' ends, and the points that do not yield to them. */
export const verticesOf = (points, segments) => [
  ...new Set(segments.flat()),
  ...points.filter((point) => !segments.some((segment) => liesOn(point, segment))),
];
