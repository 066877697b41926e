import { createReadStream } from 'node:fs';
import { TextDecoder } from 'node:util';
import { SaxesParser } from 'saxes';
import { fileError, GridmillError } from '../errors.js';

const DEEPEST = 64;
const LONGEST_TEXT = 1000;
/** The parser holds one tag or text at a time, so this bounds its memory. */
const LONGEST_TOKEN = 2 ** 23;

export interface GpxPath {
  name?: string;
  type?: string;
  /** Longitude and latitude of each point of each track segment or route. */
  lines: number[][];
  /** A track was recorded, where a route was planned. */
  isTrack: boolean;
}

function decoderFor(head: Buffer, path: string): TextDecoder {
  const declared = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(head.toString('latin1', 0, 200))?.[1];
  const label =
    head[0] === 0xff
      ? 'utf-16le'
      : head[0] === 0xfe
        ? 'utf-16be'
        : declared && !/^utf-?16/i.test(declared)
          ? declared
          : 'utf-8';
  try {
    return new TextDecoder(label);
  } catch {
    throw new GridmillError(`${path} is in the unknown encoding ${label}; save it as UTF-8.`);
  }
}

/** Streams the tracks and routes of a GPX 1.0 or 1.1 file. Entities of a DTD are never expanded. */
export async function readGpx(path: string, visit: (found: GpxPath) => void): Promise<void> {
  const parser = new SaxesParser();
  const fail = (cause: string): never => {
    throw new GridmillError(`${path} is not valid GPX, at line ${parser.line}: ${cause}; export it again.`);
  };
  const open: string[] = [];
  let current: GpxPath = { lines: [], isTrack: false };
  let lastToken = 0;
  parser.on('error', (error) => fail(error.message.replace(/^\d+:\d+: |\.$/g, '')));
  parser.on('opentag', ({ name: qualified, attributes }) => {
    const name = qualified.slice(qualified.indexOf(':') + 1);
    lastToken = parser.position;
    if (open.length === 0 && name !== 'gpx') fail(`it starts with <${qualified}>`);
    if (open.push(name) > DEEPEST) fail(`it nests more than ${DEEPEST} deep`);
    const place = open.join('/');
    if (place === 'gpx/trk' || place === 'gpx/rte') current = { lines: [], isTrack: name === 'trk' };
    if (place === 'gpx/trk/trkseg' || place === 'gpx/rte') current.lines.push([]);
    if (place !== 'gpx/trk/trkseg/trkpt' && place !== 'gpx/rte/rtept') return;
    const [lon, lat] = [attributes.lon, attributes.lat].map((text) => (text?.trim() ? Number(text) : Number.NaN));
    if (!(Math.abs(lon) <= 180 && Math.abs(lat) <= 90)) fail('a point has no valid lon and lat');
    current.lines[current.lines.length - 1].push(lon, lat);
  });
  const takeText = (text: string): void => {
    const field = open[2];
    if (open.length !== 3 || (open[1] !== 'trk' && open[1] !== 'rte') || (field !== 'name' && field !== 'type')) return;
    current[field] = ((current[field] ?? '') + text).slice(0, LONGEST_TEXT);
  };
  parser.on('text', takeText);
  parser.on('cdata', takeText);
  parser.on('closetag', () => {
    const name = open.pop();
    if (open.length === 1 && (name === 'trk' || name === 'rte'))
      visit({ ...current, name: current.name?.trim(), type: current.type?.trim() });
  });
  let decoder: TextDecoder | undefined;
  try {
    for await (const chunk of createReadStream(path)) {
      decoder ??= decoderFor(chunk, path);
      parser.write(decoder.decode(chunk, { stream: true }));
      if (parser.position - lastToken > LONGEST_TOKEN) fail('one tag or text is longer than 8M');
    }
    parser.close();
  } catch (error) {
    throw fileError(error, 'read', path);
  }
}
