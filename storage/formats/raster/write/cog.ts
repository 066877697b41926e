/**
 * Cloud Optimized GeoTIFF, in the layout of GDAL's COG driver:
 *
 *     header, layout note, a directory for each level from the full raster up
 *     for each level, the offsets and sizes of its tiles; zeros for those left out
 *     tiles from the smallest overview down, row by row, each as: size (u32), data, its last four bytes again
 */
import type { GeoKeys } from '../../crs/crs.js';
import { type Grid, TILE_SIZE } from '../grid.js';
import { type LevelSize, levelSizes, type TilePlace } from './pyramid.js';
import { encodeDirectory, type Field, field, padded, textField, word, wordsField } from './tiff-directory.js';
import { cellBytes, isFloat, type RasterLayer, storedNodata, type TileStatistics, tilesAlong } from './tile.js';

export const CLASSIC_TIFF_BYTES = 2 ** 32 - 1;
export const TILE_FRAME_BYTES = 8;

const TAG = {
  subfileType: 254,
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  samplesPerPixel: 277,
  planarConfiguration: 284,
  predictor: 317,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  sampleFormat: 339,
  pixelScale: 33550,
  tiepoint: 33922,
  geoKeys: 34735,
  geoDoubles: 34736,
  geoAscii: 34737,
  gdalMetadata: 42112,
  gdalNodata: 42113,
};
const DEFLATE = 8;

// GDAL wants the last space as room to turn NO into YES.
const LAYOUT_NOTE = [
  'LAYOUT=IFDS_BEFORE_DATA',
  'BLOCK_ORDER=ROW_MAJOR',
  'BLOCK_LEADER=SIZE_AS_UINT4',
  'BLOCK_TRAILER=LAST_4_BYTES_REPEATED',
  'KNOWN_INCOMPATIBLE_EDITION=NO',
  ' ',
].join('\n');

export interface CogContents {
  grid: Grid;
  layer: RasterLayer;
  geoKeys?: GeoKeys;
  statistics: TileStatistics;
  /** All tiles, with their frames. */
  dataBytes: number;
  /** Size of the smallest level's one tile, without its frame; 0 if the raster is empty. */
  topTileBytes: number;
}

export type WriteAt = (bytes: Uint8Array, position: number) => void;

const tileCount = ({ columns, rows }: LevelSize): number => tilesAlong(columns) * tilesAlong(rows);

/** Where everything goes in one file, so that its tiles can be written in any order into a file of zeros. */
export class CogLayout {
  readonly header: Buffer;
  private readonly levels: LevelSize[];
  private wordBytes = 4;
  private indexStarts: number[] = [];
  private dataStart = 0;

  /** A file that would be longer than `classicBytes` becomes a BigTIFF. */
  constructor(
    private readonly contents: CogContents,
    classicBytes: number,
  ) {
    this.levels = levelSizes(contents.grid);
    this.arrange();
    if (this.bytes > classicBytes) {
      this.wordBytes = 8;
      this.arrange();
    }
    this.header = this.encodeHeader();
  }

  get bytes(): number {
    return this.dataStart + this.contents.dataBytes;
  }

  /** Writes a tile, `position` bytes into the tile data. `frame` holds it with four spare bytes at each end. */
  writeTile(write: WriteAt, place: TilePlace, position: number, frame: Uint8Array): void {
    const { wordBytes } = this;
    const length = frame.length - TILE_FRAME_BYTES;
    frame.set(word(length, 4));
    frame.copyWithin(4 + length, length, 4 + length);
    write(frame, this.dataStart + position);
    const size = this.levels[place.level];
    if (tileCount(size) === 1) return;
    const entry = this.indexStarts[place.level] + wordBytes * (place.row * tilesAlong(size.columns) + place.column);
    write(word(this.dataStart + position + 4, wordBytes), entry);
    write(word(length, wordBytes), entry + wordBytes * tileCount(size));
  }

  /** The header's length does not depend on the positions in it, so a first draft measures it. */
  private arrange(): void {
    this.indexStarts = this.levels.map(() => 0);
    this.dataStart = this.encodeHeader().length;
    this.levels.slice(0, -1).forEach((size, level) => {
      this.indexStarts[level] = this.dataStart;
      this.dataStart += 2 * this.wordBytes * tileCount(size);
    });
  }

  private encodeHeader(): Buffer {
    const { wordBytes, levels } = this;
    const signature = Buffer.from(wordBytes === 8 ? 'II+\0\x08\0\0\0' : 'II*\0');
    const noteSize = String(LAYOUT_NOTE.length).padStart(6, '0');
    const note = padded(Buffer.from(`GDAL_STRUCTURAL_METADATA_SIZE=${noteSize} bytes\n${LAYOUT_NOTE}`), 2);
    let header = Buffer.concat([signature, word(signature.length + wordBytes + note.length, wordBytes), note]);
    for (let level = 0; level < levels.length; level++) {
      const role = level === 0 ? describingFields(this.contents) : [field(TAG.subfileType, 'long', [1])];
      const fields = [...role, ...imageFields(this.contents.layer, levels[level]), ...this.indexFields(level)];
      header = Buffer.concat([header, encodeDirectory(fields, header.length, wordBytes, level === levels.length - 1)]);
    }
    return padded(header, 8);
  }

  private indexFields(level: number): Field[] {
    const { wordBytes } = this;
    const { topTileBytes } = this.contents;
    const count = tileCount(this.levels[level]);
    const start = this.indexStarts[level];
    const topTileStart = topTileBytes === 0 ? 0 : this.dataStart + 4;
    return [
      wordsField(TAG.tileOffsets, count, count === 1 ? topTileStart : start, wordBytes),
      wordsField(TAG.tileByteCounts, count, count === 1 ? topTileBytes : start + count * wordBytes, wordBytes),
    ];
  }
}

function imageFields(layer: RasterLayer, size: LevelSize): Field[] {
  return [
    field(TAG.width, 'long', [size.columns]),
    field(TAG.height, 'long', [size.rows]),
    field(TAG.bitsPerSample, 'short', [8 * cellBytes(layer.type)]),
    field(TAG.compression, 'short', [DEFLATE]),
    field(TAG.photometric, 'short', [1]),
    field(TAG.samplesPerPixel, 'short', [1]),
    field(TAG.planarConfiguration, 'short', [1]),
    field(TAG.predictor, 'short', [isFloat(layer.type) ? 3 : 2]),
    field(TAG.tileWidth, 'short', [TILE_SIZE]),
    field(TAG.tileHeight, 'short', [TILE_SIZE]),
    field(TAG.sampleFormat, 'short', [isFloat(layer.type) ? 3 : 1]),
    textField(TAG.gdalNodata, String(storedNodata(layer)).toLowerCase()),
  ];
}

function describingFields({ grid, geoKeys, statistics }: CogContents): Field[] {
  const fields = [
    field(TAG.pixelScale, 'double', [grid.cellSize, grid.cellSize, 0]),
    field(TAG.tiepoint, 'double', [0, 0, 0, grid.west, grid.north, 0]),
  ];
  if (geoKeys) fields.push(field(TAG.geoKeys, 'short', geoKeys.directory));
  if (geoKeys?.doubles.length) fields.push(field(TAG.geoDoubles, 'double', geoKeys.doubles));
  if (geoKeys?.ascii) fields.push(textField(TAG.geoAscii, geoKeys.ascii));
  if (statistics.filled > 0) fields.push(textField(TAG.gdalMetadata, statisticsXml(statistics, grid)));
  return fields;
}

function statisticsXml({ filled, min, max, mean, spread }: TileStatistics, grid: Grid): string {
  const items = Object.entries({
    MAXIMUM: max,
    MEAN: mean,
    MINIMUM: min,
    STDDEV: Math.sqrt(spread / filled),
    VALID_PERCENT: (100 * filled) / (grid.columns * grid.rows),
  }).map(([name, value]) => `  <Item name="STATISTICS_${name}" sample="0">${value}</Item>\n`);
  return `<GDALMetadata>\n${items.join('')}</GDALMetadata>\n`;
}
