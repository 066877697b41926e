import { writeFileSync } from 'node:fs';
import { writeArrayBuffer } from 'geotiff';
import { seededRandom } from '../../operators/random.js';

/** Writes a float32 GeoTIFF with its south-west corner at (0, 0). `height` takes a centre's x and y, and may give NaN. */
export function writeDem(path, { columns, rows, size = 1, epsg = 32617 }, height) {
  const values = Float32Array.from({ length: columns * rows }, (_, cell) =>
    height(((cell % columns) + 0.5) * size, (rows - Math.floor(cell / columns) - 0.5) * size),
  );
  const tags = {
    width: columns,
    height: rows,
    ModelPixelScale: [size, size, 0],
    ModelTiepoint: [0, 0, 0, 0, rows * size, 0],
    ...(epsg === 4326
      ? { GTModelTypeGeoKey: 2, GeographicTypeGeoKey: epsg }
      : { GTModelTypeGeoKey: 1, ProjectedCSTypeGeoKey: epsg }),
  };
  writeFileSync(path, Buffer.from(writeArrayBuffer(values, tags)));
  return { path, values, columns, rows, size };
}

/** Hills at every scale from `longest` down to a few cells. */
export function fractalGround(seed, longest, relief) {
  const random = seededRandom(seed);
  const waves = Array.from({ length: 18 }, (_, i) => ({
    share: 0.78 ** i,
    angle: 6.3 * random(),
    phase: 6.3 * random(),
  }));
  const terms = waves.map(({ share, angle, phase }) => [
    ...[Math.cos(angle), Math.sin(angle)].map((part) => (6.3 * part) / (longest * share)),
    phase,
    relief * share,
  ]);
  return (x, y) => terms.reduce((sum, term) => sum + term[3] * Math.sin(term[0] * x + term[1] * y + term[2]), 0);
}
