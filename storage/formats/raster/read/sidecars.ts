/** The small files that GIS programs keep beside a raster: .prj, world files and GDAL's .aux.xml. */
import { statSync } from 'node:fs';
import { extname } from 'node:path';
import { File } from '../../../file.js';
import { MIB } from '../../../memory-budget.js';
import { damaged, fromCentre, type Metadata, parseNumber, type Transform } from './source.js';

const LONGEST_SIDECAR = 4 * MIB;
const ENTITIES: Record<string, string> = { quot: '"', apos: "'", lt: '<', gt: '>', amp: '&' };

/** The file named `stem` and one of the endings, in lower or upper case. */
export function findSidecar(stem: string, ...endings: string[]): string | undefined {
  const paths = endings.flatMap((ending) => [stem + ending, stem + ending.toUpperCase()]);
  return paths.find((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
}

function readText(path: string): string {
  const file = new File(path);
  try {
    const bytes = Buffer.alloc(Math.min(file.size, LONGEST_SIDECAR));
    return bytes.toString('utf8', 0, file.read(bytes, 0)).trim();
  } finally {
    file.close();
  }
}

function sixNumbers(path: string, words: string[]): number[] {
  const numbers = words.map((word) => parseNumber(word) ?? Number.NaN);
  if (numbers.length < 6 || !numbers.slice(0, 6).every(Number.isFinite)) {
    throw damaged(path, 'the six numbers that place the raster are not there');
  }
  return numbers;
}

function readWorldFile(path: string): Transform {
  const [xColumn, yColumn, xRow, yRow, x, y] = sixNumbers(path, readText(path).split(/\s+/));
  return fromCentre([x, xColumn, xRow, y, yColumn, yRow]);
}

function elementText(xml: string, name: string): string | undefined {
  const text = new RegExp(`<${name}(?: [^<>]*)?>([^<]*)</${name}>`).exec(xml)?.[1];
  return text?.replace(/&(quot|apos|lt|gt|amp);/g, (_, entity: string) => ENTITIES[entity]);
}

function readAuxiliary(path: string): Metadata {
  const xml = readText(path);
  const band = xml.split('<PAMRasterBand').find((part) => part.startsWith(' band="1"')) ?? '';
  const wkt = elementText(xml, 'SRS');
  const transform = elementText(xml, 'GeoTransform');
  return {
    crs: wkt ? { wkt } : undefined,
    transform: transform ? sixNumbers(path, transform.split(',')) : undefined,
    nodata: parseNumber(elementText(band, 'NoDataValue')),
    scale: parseNumber(elementText(band, 'Scale')),
    offset: parseNumber(elementText(band, 'Offset')),
  };
}

/** As in GDAL, .aux.xml overrides the file's own metadata, and the other sidecars fill its gaps. */
export function withSidecars(path: string, own: Metadata): Metadata {
  const stem = path.slice(0, path.length - extname(path).length);
  const auxiliaryPath = findSidecar(path, '.aux.xml');
  const auxiliary = auxiliaryPath ? readAuxiliary(auxiliaryPath) : {};
  const worldPath = findSidecar(stem, '.tfw', '.tifw', '.tiffw', '.wld');
  const projectionPath = findSidecar(stem, '.prj');
  const wkt = projectionPath && readText(projectionPath);
  return {
    transform: auxiliary.transform ?? own.transform ?? (worldPath ? readWorldFile(worldPath) : undefined),
    crs: auxiliary.crs ?? own.crs ?? (wkt && /^\w+\s*[[(]/.test(wkt) ? { wkt } : undefined),
    nodata: auxiliary.nodata ?? own.nodata,
    scale: auxiliary.scale ?? own.scale,
    offset: auxiliary.offset ?? own.offset,
  };
}
