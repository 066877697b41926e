/** GeoTIFF: which images are the raster, its overviews and its masks, and where it lies. */
import type { File } from '../../../file.js';
import type { MemoryBudget } from '../../../memory-budget.js';
import { findSidecar } from './sidecars.js';
import {
  bandsOf,
  type FileOpener,
  fromCentre,
  type Metadata,
  parseNumber,
  type RasterSource,
  type Transform,
} from './source.js';
import { openBand, type TiffBand } from './tiff-band.js';
import { type Directory, readDirectories } from './tiff-directory.js';

const TAG = {
  role: 254,
  bands: 277,
  extraBands: 338,
  pixelScale: 33550,
  tiePoints: 33922,
  matrix: 34264,
  keys: 34735,
  keyDoubles: 34736,
  keyText: 34737,
  gdalMetadata: 42112,
  gdalNodata: 42113,
};
const REDUCED = 1;
const MASK = 4;
const ALPHA_KINDS = [1, 2];
const RASTER_TYPE_KEY = 1025;
const VERTICAL_SYSTEM_KEY = 4096;
const PIXEL_IS_POINT = 2;

function keyValue(keys: number[], key: number): number | undefined {
  for (let at = 4; at + 3 < keys.length; at += 4) if (keys[at] === key) return keys[at + 3];
  return undefined;
}

function placement(scale: number[], tie: number[], matrix: number[]): Transform | undefined {
  if (scale.length >= 2 && scale[0] !== 0 && tie.length >= 6) {
    // GDAL takes a negative height here for a writer's slip, and marks south-up rasters with the matrix instead.
    const [width, height] = [scale[0], -Math.abs(scale[1])];
    return [tie[3] - tie[0] * width, width, 0, tie[4] - tie[1] * height, 0, height];
  }
  return matrix.length === 16 ? [3, 0, 1, 7, 4, 5].map((index) => matrix[index]) : undefined;
}

function firstBandItem(xml: string, role: string): number | undefined {
  const item = xml.split('<Item').find((text) => text.includes(' sample="0"') && text.includes(` role="${role}"`));
  return parseNumber(item?.slice(item.indexOf('>') + 1, item.indexOf('<')));
}

async function readMetadata(image: Directory): Promise<Metadata> {
  const keys = await image.numbers(TAG.keys);
  const [pixelScale, tie] = [await image.numbers(TAG.pixelScale), await image.numbers(TAG.tiePoints)];
  let transform = placement(pixelScale, tie, await image.numbers(TAG.matrix));
  if (transform && keyValue(keys, RASTER_TYPE_KEY) === PIXEL_IS_POINT) transform = fromCentre(transform);
  const xml = (await image.text(TAG.gdalMetadata)) ?? '';
  // With a vertical system, the scale and offset of heights are the third axis of the placement.
  const scalesHeights = keyValue(keys, VERTICAL_SYSTEM_KEY) !== undefined && Boolean(pixelScale[2]) && tie.length >= 6;
  const geoKeys = {
    directory: keys,
    doubles: await image.numbers(TAG.keyDoubles),
    ascii: (await image.text(TAG.keyText)) ?? '',
  };
  const statesSystem = keys.some((key, at) => at >= 4 && at % 4 === 0 && key !== RASTER_TYPE_KEY && key !== 0);
  return {
    transform,
    crs: statesSystem ? { geoKeys } : undefined,
    nodata: parseNumber(await image.text(TAG.gdalNodata)),
    scale: firstBandItem(xml, 'scale') ?? (scalesHeights ? pixelScale[2] : undefined),
    offset: firstBandItem(xml, 'offset') ?? (scalesHeights ? tie[5] - tie[2] * pixelScale[2] : undefined),
  };
}

async function openAlpha(image: Directory): Promise<TiffBand | undefined> {
  const bands = await image.number(TAG.bands, 1);
  const isAlpha = bands > 1 && ALPHA_KINDS.includes((await image.numbers(TAG.extraBands)).at(-1) ?? 0);
  return isAlpha ? openBand(image, bands - 1) : undefined;
}

/** The first page's images, and those that GDAL keeps in .ovr and .msk files. */
async function findImages(own: Directory[], open: FileOpener): Promise<{ images: Directory[]; masks: Directory[] }> {
  const images = [own[0]];
  const masks: Directory[] = [];
  const beside = async (ending: string): Promise<Directory[]> => {
    const path = findSidecar(own[0].file.path, ending);
    return (path && (await readDirectories(open(path)))) || [];
  };
  for (const directory of own.slice(1)) {
    const role = await directory.number(TAG.role, 0);
    if (role & MASK) masks.push(directory);
    else if (role & REDUCED) images.push(directory);
    else break;
  }
  if (images.length === 1) {
    for (const directory of await beside('.ovr')) {
      ((await directory.number(TAG.role, 0)) & MASK ? masks : images).push(directory);
    }
  }
  masks.push(...(await beside('.msk')), ...(await beside('.msk.ovr')));
  return { images, masks };
}

/** The source, or undefined if the file does not start as a TIFF. */
export async function openTiff(file: File, open: FileOpener): Promise<RasterSource | undefined> {
  const directories = await readDirectories(file);
  if (!directories) return undefined;
  const { images, masks } = await findImages(directories, open);
  const maskBands = await Promise.all(masks.map((mask) => openBand(mask, 0)));
  const [full, ...reduced] = await Promise.all(
    images.map(async (image) => {
      const values = await openBand(image, 0);
      const mask = maskBands.find(({ columns, rows }) => columns === values.columns && rows === values.rows);
      return { values, mask: mask ?? (await openAlpha(image)) };
    }),
  );
  const { kind, bits } = full.values.layout;
  // A thumbnail of another type is no overview, and one without the raster's mask would show hidden cells.
  const overviews = reduced
    .filter(({ values }) => values.layout.kind === kind && values.layout.bits === bits)
    .filter(({ values, mask }) => values.columns <= full.values.columns && (mask || !full.mask))
    .sort((a, b) => b.values.columns - a.values.columns);
  const layers = [full, ...overviews];
  const bands = bandsOf(layers);
  const most = (part: keyof TiffBand['needs']): number => Math.max(...bands.map((band) => band.needs[part]));
  return {
    ...(await readMetadata(directories[0])),
    sampleType: `${kind}${bits}`,
    layers,
    workingBytes: most('input') + most('output') + most('row') + most('codec'),
    async prepare(budget: MemoryBudget): Promise<void> {
      const workspace = {
        input: budget.allocate(Uint8Array, most('input')),
        output: budget.allocate(Uint8Array, most('output')),
        row: budget.allocate(Uint8Array, most('row')),
      };
      // Never touched: it makes room for what the codec allocates itself.
      budget.carve(most('codec'));
      for (const band of bands) await band.prepare(workspace);
    },
  };
}
