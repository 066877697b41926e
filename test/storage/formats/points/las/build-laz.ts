/** A small LAZ writer for points that differ only in z. laz-perf decodes them, which also checks the shared models. */
import { BitModel, SymbolModel } from '../../../../../storage/formats/points/las/arithmetic-decoder.js';
import { buildLas, record } from './build-las.js';

class Encoder {
  bytes = [];
  low = 0;
  interval = 2 ** 32 - 1;
  models = {};

  narrow(from, to) {
    this.low += from;
    if (this.low >= 2 ** 32) {
      this.low -= 2 ** 32;
      for (let at = this.bytes.length - 1; ++this.bytes[at] === 256; at--) this.bytes[at] = 0;
    }
    for (this.interval = to - from; this.interval < 2 ** 24; this.interval *= 256) {
      this.bytes.push(this.low >>> 24);
      this.low = (this.low << 8) >>> 0;
    }
  }

  symbol(name, symbols, symbol) {
    this.models[name] ??= symbols === 'bit' ? new BitModel() : new SymbolModel(symbols);
    const { starts, precision } = this.models[name];
    const part = this.interval >>> precision;
    this.narrow(starts[symbol] * part, symbol + 1 < starts.length ? starts[symbol + 1] * part : this.interval);
    this.models[name].record(symbol);
  }

  bits(count, value) {
    if (count > 19) {
      this.bits(16, value & 0xffff);
      this.bits(count - 16, value >>> 16);
    } else this.narrow(value * (this.interval >>> count), (value + 1) * (this.interval >>> count));
  }

  integer(name, difference, context = '') {
    const length = 32 - Math.clz32(difference > 0 ? difference - 1 : -difference);
    this.symbol(`${name} length ${context}`, 33, length);
    if (length === 0) return this.symbol(`${name} 0`, 'bit', difference);
    const code = difference > 0 ? difference - 1 : difference + 2 ** length - 1;
    const raw = Math.max(0, length - 8);
    this.symbol(`${name} ${length}`, 2 ** (length - raw), code >>> raw);
    if (raw > 0) this.bits(raw, code % 2 ** raw);
  }

  finish() {
    this.narrow(0, 1);
    return Buffer.from([...this.bytes, this.low >>> 24]);
  }
}

const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const long = (value) => Buffer.from(BigInt64Array.of(BigInt(value)).buffer);

export const PLACE = { x: 123, y: -456, kind: 9 };

function encodeChunk(format, extra, heights) {
  if (heights.length === 0) return Buffer.alloc(0);
  const first = record(format, extra, { ...PLACE, z: heights[0] });
  const main = new Encoder();
  const zLayer = format < 6 ? main : new Encoder();
  for (let i = 1; i < heights.length; i++) {
    main.symbol('changed', format < 6 ? 64 : 128, 0);
    main.integer('x', 0);
    main.integer('y', 0);
    zLayer.integer('z', heights[i] - (format < 6 && i === 1 ? 0 : heights[i - 1]));
    if (format >= 6) continue;
    if (format & 1) main.symbol('time', 6, 0);
    if (format & 2) main.symbol('colour', 128, 0);
    for (let byte = 0; byte < extra; byte++) main.symbol(`extra ${byte}`, 256, (i * byte) % 256);
  }
  if (format < 6) return Buffer.concat([first, main.finish()]);
  const further = { 6: 0, 7: 1, 8: 2, 9: 1, 10: 3 }[format] + extra;
  const unused = Array.from({ length: further }, () => Buffer.alloc(5, 255));
  const layers = [main.finish(), zLayer.finish(), ...new Array(7).fill(Buffer.alloc(0)), ...unused];
  return Buffer.concat([first, words(heights.length, ...layers.map((layer) => layer.length)), ...layers]);
}

function laszipRecord({ format, extra, chunkPoints, compressor, version }) {
  const sizes = { 6: 20, 7: 8, 8: 6, 9: 29, 10: 30, 11: 6, 12: 8, 13: 29, 0: extra, 14: extra };
  const types = '6|6 7|6 8|6 7 8|6 7 9|6 7 8 9|10|10 11|10 12|10 13|10 12 13'.split('|')[format].split(' ');
  if (extra > 0) types.push(format < 6 ? 0 : 14);
  const head = Buffer.alloc(34);
  head[0] = compressor;
  head.writeUInt32LE(chunkPoints, 12);
  head[32] = types.length;
  const items = Uint16Array.from(types.flatMap((type) => [type, sizes[type], version]));
  return ['laszip encoded', 22204, Buffer.concat([head, Buffer.from(items.buffer)])];
}

/** `chunks` is a list of lists of heights. `table` is 'normal', 'trailing' (offset -1), 'empty' or 'none'. */
export function buildLaz({ format = 0, extra = 0, chunks, variable = false, table = 'normal', ...rest }) {
  const { compressor = format < 6 ? 2 : 3, version = format < 6 ? 2 : 3 } = rest;
  const encoded = chunks.map((heights) => encodeChunk(format, extra, heights));
  const entries = new Encoder();
  for (const [i, chunk] of encoded.entries()) {
    if (variable) entries.integer('table', chunks[i].length - (chunks[i - 1]?.length ?? 0), 'points');
    entries.integer('table', chunk.length - (encoded[i - 1]?.length ?? 0), 'bytes');
  }
  const data = Buffer.concat(encoded);
  const whole = [data, words(0, chunks.length), entries.finish()];
  const body = (start) => {
    const tableOffset = long(start + 8 + data.length);
    const parts = {
      normal: [tableOffset, ...whole],
      trailing: [long(-1), ...whole, tableOffset],
      empty: [tableOffset, data, words(0, 0)],
      none: [long(-1), data],
    };
    return compressor === 1 ? data : Buffer.concat(parts[table]);
  };
  const chunkPoints = variable ? 2 ** 32 - 1 : (chunks[0]?.length ?? 50000);
  const vlrs = [laszipRecord({ format, extra, chunkPoints, compressor, version })];
  const count = chunks.reduce((sum, heights) => sum + heights.length, 0);
  return buildLas({ format, extra, count, vlrs, body, scale: [1, 1, 1], ...rest });
}

/** Chunks of the given sizes, with steps of every bit length up to 30. */
export function roughChunks(sizes) {
  let state = 1;
  const next = () => {
    state = (state * 48271) % 2147483647;
    return state >> (1 + (state % 30));
  };
  return sizes.map((length) => Array.from({ length }, next));
}
