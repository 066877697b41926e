import { seededRandom } from '../../dist/operators/random.js';

const VALLEY_WIDTH = 320;
const REACH = 380;
const KINDS = ['bridge', 'culvert', 'bridge', 'culvert', 'levee', 'building', 'ridge'];

/**
 * Synthetic ground in metres: valleys side by side that drain south, with one planted feature in every reach.
 * Bridges and culverts dam a stream. The decoys are levees along one, buildings beside one, and ridges with a hollow behind.
 */
export function plantedValleys(seed, width, height) {
  const random = seededRandom(seed);
  const between = (low, high) => low + random() * (high - low);
  const reaches = Math.floor(height / REACH);
  const valleys = Array.from({ length: Math.ceil(width / VALLEY_WIDTH) }, (_, number) => {
    const [swing, phase, floor, bank] = [between(5, 25), between(0, 6.3), between(25, 55), between(0.08, 0.2)];
    const streamAt = (y) => (number + 0.5) * VALLEY_WIDTH + swing * Math.sin(y / 130 + phase);
    const features = Array.from({ length: reaches }, (_, reach) => {
      const y = (reach + between(0.4, 0.6)) * REACH;
      const kind = KINDS[Math.floor(random() * KINDS.length)];
      return {
        kind,
        x: streamAt(y),
        y,
        skew: between(-0.6, 0.6),
        rise: between(3.5, 6.5),
        half: between(4, 12),
        side: random() < 0.5 ? -1 : 1,
      };
    });
    return { streamAt, floor, bank, features };
  });

  const fall = 0.014;
  function heightAt(x, y) {
    const { streamAt, floor, bank, features } = valleys[Math.floor(x / VALLEY_WIDTH)];
    const offset = x - streamAt(y);
    const away = Math.abs(offset);
    const texture = 0.12 * Math.sin(x / 7 + 2 * Math.sin(y / 11)) * Math.cos(y / 9 + seed);
    const ground = 100 + fall * y + Math.min(0.8, away / 5) + 0.01 * away + bank * Math.max(0, away - floor) + texture;
    const feature = features[Math.floor(y / REACH)];
    if (!feature) return ground;
    const { kind, skew, rise, half, side } = feature;
    const [east, north] = [x - feature.x, y - feature.y];
    const top = 100 + fall * feature.y + rise;
    const fromAxis = Math.abs(north * Math.cos(skew) - east * Math.sin(skew));
    if (kind === 'bridge') return fromAxis < half ? Math.max(ground, top) : ground;
    if (kind === 'culvert') return Math.max(ground, top - Math.max(0, fromAxis - half) / 2);
    if (kind === 'building')
      return Math.abs(east - side * (floor - 5)) < half + 4 && Math.abs(north) < 2 * half ? top + 3 : ground;
    if (kind === 'levee') {
      const fromCrest = Math.hypot(offset - side * 18, Math.max(0, Math.abs(north) - 90));
      return Math.max(ground, top + fall * north - Math.max(0, fromCrest - half / 2) / 2);
    }
    const bump = (at, spread) => Math.exp(-(((offset - side * at) / spread) ** 2) - (north / 70) ** 2);
    return ground + rise * (bump(floor + 25, 12) - bump(floor + 55, 14));
  }
  const features = valleys.flatMap((valley) => valley.features);
  return { heightAt, features, dams: features.filter(({ kind }) => kind === 'bridge' || kind === 'culvert') };
}

/** Counts the dams that a polygon comes within 15 m of, and the polygons that do so for no dam. */
export function scoreDetections(dams, collection) {
  const isOn = ({ geometry }, { x, y }) =>
    [x, y].every((value, axis) => {
      const values = geometry.coordinates[0].map((corner) => corner[axis]);
      return value >= Math.min(...values) - 15 && value <= Math.max(...values) + 15;
    });
  const found = dams.filter((dam) => collection.features.some((feature) => isOn(feature, dam))).length;
  return {
    dams: dams.length,
    found,
    reported: collection.features.length,
    recall: found / dams.length,
    precision: found / collection.features.length,
  };
}
