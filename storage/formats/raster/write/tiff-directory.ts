const FIELD_TYPES = {
  ascii: { code: 2, array: Uint8Array },
  short: { code: 3, array: Uint16Array },
  long: { code: 4, array: Uint32Array },
  double: { code: 12, array: Float64Array },
};
const LONG8 = 16;

export interface Field {
  tag: number;
  type: number;
  count: number;
  /** The values, or where in the file they are. */
  content: Uint8Array | number;
}

export function field(tag: number, type: keyof typeof FIELD_TYPES, values: ArrayLike<number>): Field {
  const { code, array } = FIELD_TYPES[type];
  return { tag, type: code, count: values.length, content: new Uint8Array(new array(values).buffer) };
}

export function textField(tag: number, text: string): Field {
  return field(tag, 'ascii', Buffer.from(text.endsWith('\0') ? text : `${text}\0`));
}

/** A word is an offset: 4 bytes in classic TIFF, 8 in BigTIFF. A single word is its own `content`. */
export function wordsField(tag: number, count: number, content: number, wordBytes: number): Field {
  return { tag, type: wordBytes === 8 ? LONG8 : FIELD_TYPES.long.code, count, content };
}

export function word(value: number, wordBytes: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return bytes.subarray(0, wordBytes);
}

export function padded(bytes: Uint8Array, multiple: number): Buffer {
  return Buffer.concat([bytes], Math.ceil(bytes.length / multiple) * multiple);
}

/** An image file directory at `position` and its long values. The next one, if any, follows at once. */
export function encodeDirectory(fields: Field[], position: number, wordBytes: number, last: boolean): Buffer {
  const entryCount = word(fields.length, wordBytes === 8 ? 8 : 2);
  const entries: Uint8Array[] = [];
  const values: Uint8Array[] = [];
  let end = position + entryCount.length + fields.length * (4 + 2 * wordBytes) + wordBytes;
  for (const { tag, type, count, content } of [...fields].sort((a, b) => a.tag - b.tag)) {
    entries.push(word(tag, 2), word(type, 2), word(count, wordBytes));
    if (typeof content === 'number') entries.push(word(content, wordBytes));
    else if (content.length <= wordBytes) entries.push(padded(content, wordBytes));
    else {
      entries.push(word(end, wordBytes));
      values.push(padded(content, 2));
      end += values[values.length - 1].length;
    }
  }
  return Buffer.concat([entryCount, ...entries, word(last ? 0 : end, wordBytes), ...values]);
}
