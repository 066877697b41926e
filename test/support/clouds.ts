import { writeFileSync } from 'node:fs';
import { fromFile } from 'geotiff';
import { seededRandom } from '../../operators/random.js';

export const millimetres = (value) => Math.round(value * 1000) / 1000;

/** `count` points as [x, y, z], uniform over a rectangle. */
export function scatter(seed, count, [west, south, east, north], surface) {
  const random = seededRandom(seed);
  return Array.from({ length: count }, () => {
    const x = millimetres(west + random() * (east - west));
    const y = millimetres(south + random() * (north - south));
    return [x, y, millimetres(surface(x, y, random))];
  });
}

export function shuffled(items, seed) {
  const random = seededRandom(seed);
  return items
    .map((item) => [random(), item])
    .sort((a, b) => a[0] - b[0])
    .map(([, item]) => item);
}

export function writeCloud(path, points) {
  writeFileSync(path, points.map((point) => `${point.join(' ')}\n`).join(''));
  return path;
}

/** A whole raster through the geotiff package, with NaN for empty cells and each cell's centre. */
export async function readCells(path) {
  const tiff = await fromFile(path);
  const image = await tiff.getImage();
  const [raw] = await image.readRasters();
  const [[west, north], [size]] = [image.getOrigin(), image.getResolution()];
  const [columns, rows, nodata] = [image.getWidth(), image.getHeight(), image.getGDALNoData()];
  await tiff.close();
  const values = Float64Array.from(raw, (value) => (value === nodata ? Number.NaN : value));
  const centre = (cell) => [west + ((cell % columns) + 0.5) * size, north - (Math.floor(cell / columns) + 0.5) * size];
  return { values, columns, rows, west, north, size, centre };
}

export const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
