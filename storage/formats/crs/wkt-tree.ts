import { GridmillError } from '../../errors.js';

/** `KEYWORD[item, ...]`. A bare word such as `NORTH` is a node without items. */
export interface WktNode {
  keyword: string;
  items: WktItem[];
}
export type WktItem = WktNode | string | number;

const MAX_LENGTH = 65_536;
const MAX_DEPTH = 16;
const WORD = /[A-Za-z]\w*/y;
const DATE = /\d{4}-\d\d[\w:.+-]*/y;
const NUMBER = /[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?/y;
const QUOTED = /"[^"]*(?:""[^"]*)*"/y;
const SPACE = /\s*/y;
const OPEN = /[[(]/y;
const CLOSE = /[\])]/y;
const COMMA = /,/y;

/** Parses WKT 1 or 2. There may be several roots, as Esri puts the vertical system after the horizontal one. */
export function parseWkt(source: string): WktNode[] {
  const text = source.split('\0', 1)[0].trim();
  if (text.length > MAX_LENGTH) throw new GridmillError(`it is longer than ${MAX_LENGTH} characters`);
  let position = 0;

  function take(pattern: RegExp): string | undefined {
    SPACE.lastIndex = position;
    SPACE.test(text);
    pattern.lastIndex = SPACE.lastIndex;
    const token = pattern.exec(text)?.[0];
    if (token) position = pattern.lastIndex;
    return token;
  }

  function fail(): never {
    throw new GridmillError(position < text.length ? `it is malformed at character ${position + 1}` : 'it ends early');
  }

  function list(depth: number): WktItem[] {
    if (depth > MAX_DEPTH) throw new GridmillError(`it is nested more than ${MAX_DEPTH} deep`);
    const items = [item(depth)];
    while (take(COMMA)) items.push(item(depth));
    return items;
  }

  function item(depth: number): WktItem {
    const word = take(WORD);
    if (word) {
      if (!take(OPEN)) return { keyword: word, items: [] };
      const items = list(depth + 1);
      return take(CLOSE) ? { keyword: word.toUpperCase(), items } : fail();
    }
    const quoted = take(QUOTED);
    if (quoted) return quoted.slice(1, -1).replaceAll('""', '"');
    const date = take(DATE);
    if (date) return { keyword: date, items: [] };
    const value = Number(take(NUMBER));
    return Number.isFinite(value) ? value : fail();
  }

  const roots = list(0);
  if (position < text.length) fail();
  return roots.filter(isNode);
}

export function formatWkt(item: WktItem): string {
  if (typeof item === 'number') return String(item).toUpperCase();
  if (typeof item === 'string') return `"${item.replaceAll('"', '""')}"`;
  return item.items.length ? `${item.keyword}[${item.items.map(formatWkt).join(',')}]` : item.keyword;
}

export function node(keyword: string, ...items: (WktItem | undefined)[]): WktNode {
  return { keyword, items: items.filter((item) => item !== undefined) };
}

export function isNode(item: WktItem | undefined): item is WktNode {
  return typeof item === 'object';
}

export function children(parent: WktNode | undefined, ...keywords: string[]): WktNode[] {
  return (parent?.items ?? []).filter(isNode).filter((item) => keywords.includes(item.keyword));
}

export function child(parent: WktNode | undefined, ...keywords: string[]): WktNode | undefined {
  return children(parent, ...keywords)[0];
}

/** A copy that lacks the given kinds of node at any depth. */
export function without(parent: WktNode, ...keywords: string[]): WktNode {
  const kept = parent.items.filter((item) => !(isNode(item) && keywords.includes(item.keyword)));
  return node(parent.keyword, ...kept.map((item) => (isNode(item) ? without(item, ...keywords) : item)));
}
