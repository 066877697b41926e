import { GridmillError } from '../../errors.js';
import { formatBytes, MIB } from '../../memory-budget.js';
import { decodeText } from '../points/text/encoding.js';
import type { FileWindow } from './buffered.js';

const code = (character: string): number => character.charCodeAt(0);
export const [OPEN_LIST, OPEN_OBJECT, END] = [code('['), code('{'), -1];
const [CLOSE_LIST, CLOSE_OBJECT, QUOTE, BACKSLASH, COMMA, COLON, SPACE] = [...']}"\\,: '].map(code);
const [ZERO, MINUS, POINT] = [...'0-.'].map(code);
const RECORD_SEPARATOR = 0x1e;
const DEEPEST = 64;
const LONGEST_VALUE = MIB;
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

const isSpace = (byte: number): boolean => byte === SPACE || (byte >= 9 && byte <= 13) || byte === RECORD_SEPARATOR;
const endsWord = (byte: number): boolean =>
  byte <= SPACE || byte === COMMA || byte === CLOSE_LIST || byte === CLOSE_OBJECT;

/** Walks JSON in a file of any size. Set `position` to come back to a value. */
export class JsonScanner {
  position = 0;
  /** What `skip` has passed: lists that start with a plain value, and all other lists. */
  flatLists = 0;
  otherLists = 0;

  constructor(private readonly window: FileWindow) {}

  /** The first byte of what comes next. */
  peek(): number {
    for (; ; this.position++) {
      const byte = this.window.byte(this.position);
      if (!isSpace(byte)) return byte;
    }
  }

  error(cause: string): GridmillError {
    const { file, size } = this.window;
    const what = this.position >= size ? 'it is cut short' : `${cause} near byte ${this.position}`;
    return new GridmillError(
      `${file.path} is not valid GeoJSON: ${what}; export it again, or convert it with ogr2ogr.`,
    );
  }

  /** Enters a list, and says whether it has an item. */
  firstItem(): boolean {
    this.expect(OPEN_LIST);
    return !this.accept(CLOSE_LIST);
  }

  nextItem(): boolean {
    if (this.accept(CLOSE_LIST)) return false;
    this.expect(COMMA);
    return true;
  }

  /** The names of an object's members. The caller moves past each value. */
  *members(): Generator<string> {
    this.expect(OPEN_OBJECT);
    if (this.accept(CLOSE_OBJECT)) return;
    do {
      if (this.peek() !== QUOTE) throw this.error('a name in quotes is missing');
      const name = this.value() as string;
      this.expect(COLON);
      yield name;
    } while (this.accept(COMMA));
    this.expect(CLOSE_OBJECT);
  }

  /** Parses a short value whole. */
  value(): unknown {
    this.peek();
    const start = this.position;
    this.skip();
    if (this.position - start > LONGEST_VALUE) {
      throw new GridmillError(
        `${this.window.file.path} has more than ${formatBytes(LONGEST_VALUE)} of properties or text at byte ${start}; drop the long ones with ogr2ogr -select.`,
      );
    }
    const text = decodeText(this.window.slice(start, this.position - start));
    try {
      return JSON.parse(text);
    } catch {
      this.position = start;
      throw this.error('a value is malformed');
    }
  }

  number(): number {
    const negative = this.peek() === MINUS;
    const start = this.position + Number(negative);
    let digits = 0;
    let point = -1;
    let at = start;
    for (; ; at++) {
      const byte = this.window.byte(at);
      if (byte >= ZERO && byte <= ZERO + 9) digits = 10 * digits + (byte - ZERO);
      else if (byte === POINT && point < 0 && at > start) point = at + 1;
      else break;
    }
    const scale = POWERS_OF_TEN[point < 0 ? 0 : at - point];
    // The quotient of two exact doubles is correctly rounded.
    if (at > start && scale && Number.isSafeInteger(digits) && endsWord(this.window.byte(at))) {
      this.position = at;
      return (negative ? -digits : digits) / scale;
    }
    const value = this.value();
    if (!Number.isFinite(value)) throw this.error('a coordinate is not a finite number');
    return value as number;
  }

  /** Moves past a value, checking its structure but not its words. */
  skip(depth = 0): void {
    if (depth > DEEPEST) throw this.error(`values are nested more than ${DEEPEST} deep`);
    const first = this.peek();
    if (first === OPEN_LIST) {
      let more = this.firstItem();
      if (more && this.peek() !== OPEN_LIST) this.flatLists++;
      else this.otherLists++;
      for (; more; more = this.nextItem()) this.skip(depth + 1);
    } else if (this.accept(OPEN_OBJECT)) {
      if (this.accept(CLOSE_OBJECT)) return;
      do {
        this.skipString();
        this.expect(COLON);
        this.skip(depth + 1);
      } while (this.accept(COMMA));
      this.expect(CLOSE_OBJECT);
    } else if (first === QUOTE) this.skipString();
    else if (endsWord(first)) throw this.error('a value is missing');
    else while (!endsWord(this.window.byte(this.position))) this.position++;
  }

  private skipString(): void {
    this.expect(QUOTE);
    for (let byte = 0; byte !== QUOTE; this.position += byte === BACKSLASH ? 2 : 1) {
      byte = this.window.byte(this.position);
      if (byte === END) throw this.error('a quote is missing');
    }
  }

  private accept(byte: number): boolean {
    const found = this.peek() === byte;
    if (found) this.position++;
    return found;
  }

  private expect(byte: number): void {
    if (!this.accept(byte)) throw this.error(`a ${String.fromCharCode(byte)} is missing`);
  }
}
