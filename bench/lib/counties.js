import { createRequire } from 'node:module';
import { feature } from 'topojson-client';

/** The US Census Bureau's county boundaries in the Albers plane, from the npm package us-atlas, each ring changed by `change`. */
export function counties(change = (ring) => ring) {
  const atlas = createRequire(import.meta.url)('us-atlas/counties-albers-10m.json');
  const collection = feature(atlas, atlas.objects.counties);
  for (const { geometry } of collection.features) {
    const polygons = geometry.type === 'Polygon' ? [geometry.coordinates] : geometry.coordinates;
    for (const rings of polygons) rings.splice(0, rings.length, ...rings.map(change));
  }
  return { collection, box: atlas.bbox };
}

export const shifted = (ring) => ring.map(([x, y]) => [x + 3.7, y + 2.3]);
