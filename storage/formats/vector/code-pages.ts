import { isAscii, isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import { GridmillError } from '../../errors.js';

/** The language drivers of a .dbf header that stand for each code page. */
const DRIVERS: Record<string, number[]> = {
  cp437: [1, 9, 11, 13, 15, 17, 21, 24, 25, 27],
  cp737: [106, 134],
  cp850: [2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55],
  cp852: [31, 34, 35, 64, 100, 135],
  cp857: [107, 136],
  cp860: [36],
  cp861: [103],
  cp863: [28, 108],
  cp865: [8, 23, 102],
  cp866: [38, 101],
  cp874: [80, 124],
  cp932: [19, 123],
  cp936: [77, 122],
  cp949: [78, 121],
  cp950: [79, 120],
  cp1250: [200],
  cp1251: [201],
  cp1252: [3, 88, 89],
  cp1253: [203],
  cp1254: [202],
  cp1255: [125],
  cp1256: [126],
  cp1257: [204],
  macintosh: [4],
  maccyrillic: [150],
  maccenteuro: [151],
  macgreek: [152],
};

const iconv = (): typeof import('iconv-lite') => createRequire(import.meta.url)('iconv-lite');

function encodingOf(label: string): string {
  if (/^(utf-?8|65001)$/i.test(label)) return 'utf8';
  const part = /^(?:ISO)?[ _-]?8859[ _-]?(\d+)$/i.exec(label)?.[1];
  return part ? `iso-8859-${part}` : label.replace(/^(?:ANSI|OEM)? ?(\d+)$/i, 'cp$1');
}

/** By the .cpg file's label, or else the language driver. With neither: UTF-8 where valid, or else Windows-1252. */
export function textDecoder(path: string, label: string | undefined, driver: number): (bytes: Buffer) => string {
  const isVague = !label || /^(system|ansi|oem)$/i.test(label);
  const encoding = isVague ? Object.keys(DRIVERS).find((name) => DRIVERS[name].includes(driver)) : encodingOf(label);
  let converter: ReturnType<typeof iconv> | undefined;
  return (bytes) => {
    if (encoding === 'utf8' || (encoding ? isAscii(bytes) : isUtf8(bytes))) return bytes.toString();
    converter ??= iconv();
    const name = encoding ?? 'cp1252';
    if (converter.encodingExists(name)) return converter.decode(bytes, name);
    throw new GridmillError(
      `${path} has the unknown code page ${JSON.stringify(label?.slice(0, 40))}; put one such as UTF-8 or 1252 in its .cpg file.`,
    );
  };
}
