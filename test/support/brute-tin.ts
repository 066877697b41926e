/** Triangulations and natural neighbours straight from their definitions, for a few points on small whole numbers. */

export const turn = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
const dot = (p, a, b) => (a[0] - p[0]) * (b[0] - p[0]) + (a[1] - p[1]) * (b[1] - p[1]);
export const liesOn = (p, [a, b]) => turn(a, b, p) === 0 && dot(p, a, b) <= 0;
export const cross = ([a, b], [c, d]) => turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0;

/** Points are lifted to a paraboloid, each a little higher than all those before it by x, then y. */
export function bruteTriangles(sites, segments = []) {
  const points = sites.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
  const lift = new Map(
    points.map((p, rank) => [
      p,
      (BigInt(p[0] ** 2 + p[1] ** 2) << BigInt(24 * points.length)) + (1n << BigInt(24 * rank)),
    ]),
  );
  const encircles = (a, b, c, p) =>
    BigInt(turn(p, b, c)) * lift.get(a) + BigInt(turn(a, p, c)) * lift.get(b) + BigInt(turn(a, b, p)) * lift.get(c) >
    BigInt(turn(a, b, c)) * lift.get(p);
  const isDelaunay = (a, b, c) => {
    // Off-centre, so that no line of sight grazes a vertex.
    const eye = [0, 1].map((axis) => a[axis] + (b[axis] - a[axis]) / Math.PI + (c[axis] - a[axis]) / Math.E);
    const edges = [
      [a, b],
      [b, c],
      [c, a],
    ];
    return (
      !segments.some((segment) => edges.some((edge) => cross(edge, segment))) &&
      !points.some(
        (p) => encircles(a, b, c, p) && !segments.some((segment) => !liesOn(p, segment) && cross([eye, p], segment)),
      )
    );
  };
  const triangles = [];
  for (const [i, a] of points.entries()) {
    const later = points.slice(i + 1);
    for (const b of later)
      for (const c of later) if (turn(a, b, c) > 0 && isDelaunay(a, b, c)) triangles.push([a, b, c]);
  }
  return triangles;
}

/** Between the nearest points on either side, if the place lies on a line from `from` through both. */
function heightAlong(points, place, from) {
  const onLine = points.filter((p) => turn(from, place, p) === 0);
  const order = (a, b) => a[0] - b[0] || a[1] - b[1];
  const a = onLine.sort(order).findLast((p) => order(p, place) <= 0);
  const b = onLine.find((p) => order(p, place) >= 0);
  if (!a || !b) return Number.NaN;
  return a === b ? a[2] : a[2] + (b[2] - a[2]) * Math.sqrt(dot(a, place, place) / dot(a, b, b));
}

export function bruteLinear(points, triangles, place) {
  if (triangles.length === 0) return heightAlong(points, place, points.find((p) => dot(p, place, place) > 0) ?? place);
  for (const [a, b, c] of triangles) {
    const [u, v, w] = [turn(place, b, c), turn(a, place, c), turn(a, b, place)];
    if (Math.min(u, v, w) >= 0) return (u * a[2] + v * b[2] + w * c[2]) / (u + v + w);
  }
  return Number.NaN;
}

/** The part of a convex polygon that is nearer to a than to b. */
function nearerPart(polygon, a, b) {
  const lead = (p) => (2 * p[0] - a[0] - b[0]) * (a[0] - b[0]) + (2 * p[1] - a[1] - b[1]) * (a[1] - b[1]);
  return polygon.flatMap((p, i) => {
    const q = polygon[(i + 1) % polygon.length];
    const share = lead(p) / (lead(p) - lead(q));
    const cut = lead(p) * lead(q) < 0 ? [[p[0] + share * (q[0] - p[0]), p[1] + share * (q[1] - p[1])]] : [];
    return lead(p) >= 0 ? [p, ...cut] : cut;
  });
}

/** Sibson's areas, by clipping. On a point or on the hull their limit is the linear value. */
export function bruteNatural(points, triangles, place) {
  const linear = bruteLinear(points, triangles, place);
  const isOnRim = points.some((a) => points.every((p) => turn(place, a, p) >= 0));
  if (Number.isNaN(linear) || isOnRim) return linear;
  const far = 1e6;
  const everywhere = [
    [-far, -far],
    [far, -far],
    [far, far],
    [-far, far],
  ];
  const cell = points.reduce((polygon, p) => nearerPart(polygon, place, p), everywhere);
  let [sum, total] = [0, 0];
  for (const owner of points) {
    const taken = points.reduce((polygon, p) => nearerPart(polygon, owner, p), cell);
    const area = taken.reduce((twice, p, i) => twice + turn(taken[0], p, taken[(i + 1) % taken.length]), 0);
    sum += area * owner[2];
    total += area;
  }
  return sum / total;
}
