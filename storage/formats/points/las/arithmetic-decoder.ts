/** The adaptive arithmetic coding of LAZ, as far as its chunk table needs it. Intervals are 32 bits wide. */

const SHORTEST_INTERVAL = 2 ** 24;
const MODELLED_BITS = 8;

/** Odds of some symbols, which follow the symbols seen at ever longer periods. */
interface Model {
  /** An interval is cut into 2^precision parts. */
  readonly precision: number;
  /** The first part of each symbol. */
  readonly starts: number[];
  record(symbol: number): void;
}

export class SymbolModel implements Model {
  readonly precision = 15;
  readonly starts: number[] = [];
  private counts: number[];
  private period: number;
  private untilUpdate: number;

  constructor(symbols: number) {
    this.counts = new Array(symbols).fill(1);
    this.period = this.untilUpdate = (symbols + 6) >> 1;
    this.divide();
  }

  record(symbol: number): void {
    this.counts[symbol]++;
    if (--this.untilUpdate > 0) return;
    if (this.total() > 2 ** this.precision) this.counts = this.counts.map((count) => (count + 1) >> 1);
    this.divide();
    this.period = this.untilUpdate = Math.min((5 * this.period) >> 2, 8 * (this.counts.length + 6));
  }

  private total(): number {
    return this.counts.reduce((sum, count) => sum + count);
  }

  private divide(): void {
    const unit = Math.floor(2 ** 31 / this.total());
    for (let symbol = 0, below = 0; symbol < this.counts.length; below += this.counts[symbol++]) {
      this.starts[symbol] = (unit * below) >>> (31 - this.precision);
    }
  }
}

export class BitModel implements Model {
  readonly precision = 13;
  readonly starts = [0, 2 ** 12];
  private zeros = 1;
  private total = 2;
  private period = 4;
  private untilUpdate = 4;

  record(bit: number): void {
    this.total++;
    if (bit === 0) this.zeros++;
    if (--this.untilUpdate > 0) return;
    if (this.total > 2 ** this.precision) {
      this.zeros = (this.zeros + 1) >> 1;
      this.total = Math.max((this.total + 1) >> 1, this.zeros + 1);
    }
    this.starts[1] = (Math.floor(2 ** 31 / this.total) * this.zeros) >>> (31 - this.precision);
    this.period = this.untilUpdate = Math.min((5 * this.period) >> 2, 64);
  }
}

/** Decodes 32-bit integers, each stored as a bit length and then its difference from a prediction. */
export class IntegerDecoder {
  private value = 0;
  private interval = 2 ** 32 - 1;
  private readonly lengthModels: Model[] = [];
  private readonly differenceModels: Model[] = [new BitModel()];

  constructor(private readonly nextByte: () => number) {
    for (let i = 0; i < 4; i++) this.value = 256 * this.value + nextByte();
  }

  next(predicted: number, context: number): number {
    this.lengthModels[context] ??= new SymbolModel(33);
    return (predicted + this.difference(this.symbol(this.lengthModels[context]))) >>> 0;
  }

  private difference(length: number): number {
    if (length === 32) return -(2 ** 31);
    this.differenceModels[length] ??= new SymbolModel(2 ** Math.min(length, MODELLED_BITS));
    let code = this.symbol(this.differenceModels[length]);
    if (length === 0) return code;
    if (length > MODELLED_BITS) code = code * 2 ** (length - MODELLED_BITS) + this.rawBits(length - MODELLED_BITS);
    return code >= 2 ** (length - 1) ? code + 1 : code + 1 - 2 ** length;
  }

  private symbol(model: Model): number {
    const { starts } = model;
    const part = this.interval >>> model.precision;
    let symbol = 0;
    for (let step = 128; step > 0; step >>= 1) {
      if (symbol + step < starts.length && starts[symbol + step] * part <= this.value) symbol += step;
    }
    this.narrow(starts[symbol] * part, symbol + 1 < starts.length ? starts[symbol + 1] * part : this.interval);
    model.record(symbol);
    return symbol;
  }

  private rawBits(count: number): number {
    if (count > 19) return this.rawBits(16) + 2 ** 16 * this.rawBits(count - 16);
    const part = this.interval >>> count;
    const bits = Math.floor(this.value / part);
    this.narrow(bits * part, (bits + 1) * part);
    return bits;
  }

  private narrow(from: number, to: number): void {
    this.value -= from;
    for (this.interval = to - from; this.interval < SHORTEST_INTERVAL; this.interval *= 256) {
      this.value = (256 * this.value + this.nextByte()) >>> 0;
    }
  }
}
