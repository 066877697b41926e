import fs from 'node:fs';
import { dirname, isAbsolute, join, sep } from 'node:path';
import { errorCode, fileError, GridmillError, UsageError } from '../../errors.js';
import { MIB } from '../../memory-budget.js';
import { decodeText, detectUtf16 } from './text/encoding.js';
import { quote } from './text/fields.js';

const POINT_FILE = /\.(?:la[sz]|(?:xyz|txt|csv|tsv|pts)(?:\.gz)?)$/i;
const GLOB = /[*?[{]|[+@!]\(/;
const DEEPEST_LIST = 8;
const LARGEST_LIST = 32 * MIB;
const LONGEST_PATH = 4096;
const MISSING_SHOWN = 20;
const MOST_MISSING = 1000;

function reading<T>(path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw fileError(error, 'read', path);
  }
}

function statOf(path: string): fs.BigIntStats | undefined {
  try {
    return fs.statSync(path, { bigint: true });
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP'].includes(errorCode(error) ?? '')) return undefined;
    throw fileError(error, 'read', path);
  }
}

/** The same for every name of one file. Some network file systems have no inode numbers. */
function identityOf(path: string, stats: fs.BigIntStats): string {
  return stats.ino > 0n ? `${stats.dev}:${stats.ino}` : reading(path, () => fs.realpathSync(path));
}

/** Unlike `join`, it keeps the spelling, and the meaning of `..` after a link. */
function inside(folder: string, name: string): string {
  return folder.endsWith(sep) || folder.endsWith('/') ? folder + name : folder + sep + name;
}

async function readList(path: string): Promise<string[]> {
  const chunks: Buffer[] = [];
  try {
    for await (const chunk of fs.createReadStream(path, { end: LARGEST_LIST })) chunks.push(chunk);
  } catch (error) {
    throw fileError(error, 'read', path);
  }
  const bytes = Buffer.concat(chunks);
  if (bytes.length > LARGEST_LIST) throw new GridmillError(`The list ${path} passes 32M; name folders or globs in it.`);
  const utf16 = detectUtf16(bytes);
  const text = utf16 ? new TextDecoder(utf16).decode(bytes) : decodeText(bytes);
  const lines = text.split(/[\r\n]+/).map((line) => line.trim().replace(/^"(.*)"$/, '$1'));
  if (lines.some((line) => line.includes('\0') || line.length > LONGEST_PATH)) {
    throw new GridmillError(`${path} is not a list of file names; leave out the @ to read it as points.`);
  }
  return lines.filter((line) => line !== '' && !line.startsWith('#'));
}

class Listing {
  /** Each file's path by its identity. */
  readonly files = new Map<string, string>();
  readonly missing = new Set<string>();
  /** Whether each folder seen holds point files. */
  private readonly folders = new Map<string, boolean>();
  readonly listsRead = new Set<string>();

  /** `lists` are those that led to this input, the outermost first. */
  async add(input: string, lists: string[]): Promise<void> {
    if (input === '-') {
      this.files.set(input, input);
      return;
    }
    const list = lists.at(-1);
    const places = (name: string): string[] => (list && !isAbsolute(name) ? [name, join(dirname(list), name)] : [name]);
    if (places(input).some((path) => this.addPath(path))) return;
    if (input.startsWith('@')) {
      const path = places(input.slice(1)).find(statOf);
      if (path !== undefined) return this.addList(path, lists);
    } else if (GLOB.test(input)) {
      if (await this.addMatches(input)) return;
      if (list && !isAbsolute(input) && (await this.addMatches(input, dirname(list)))) return;
    }
    const name = /\p{C}/u.test(input) || input === '' ? quote(input) : input;
    this.missing.add(list ? `${name} (listed in ${list})` : name);
  }

  private addPath(path: string): boolean {
    const stats = path.includes('\0') ? undefined : statOf(path);
    if (!stats) return false;
    if (!stats.isDirectory()) this.addFile(path, stats);
    else if (!this.addFolder(path, stats)) {
      throw new GridmillError(
        `The folder ${path} holds no .las, .laz, .xyz, .txt, .csv, .tsv or .pts file; name the files, or give a glob.`,
      );
    }
    return true;
  }

  private addFile(path: string, stats: fs.BigIntStats): void {
    const identity = identityOf(path, stats);
    const known = this.files.get(identity);
    // Of two names, the choice must not depend on the order of the inputs.
    if (known === undefined || path.length < known.length || (path.length === known.length && path < known)) {
      this.files.set(identity, path);
    }
  }

  private addFolder(folder: string, stats: fs.BigIntStats): boolean {
    const identity = identityOf(folder, stats);
    let found = this.folders.get(identity);
    if (found !== undefined) return found;
    found = false;
    this.folders.set(identity, found);
    const entries = reading(folder, () => fs.readdirSync(folder, { withFileTypes: true }));
    for (const entry of entries) {
      const wanted = POINT_FILE.test(entry.name);
      if (entry.name.startsWith('.') || (entry.isFile() && !wanted)) continue;
      const path = inside(folder, entry.name);
      const target = statOf(path);
      if (target?.isDirectory()) found = this.addFolder(path, target) || found;
      else if (wanted) {
        if (target) this.addFile(path, target);
        else this.missing.add(path);
        found = true;
      }
    }
    this.folders.set(identity, found);
    return found;
  }

  private async addMatches(pattern: string, folder?: string): Promise<boolean> {
    const { glob } = await import('tinyglobby');
    const matches = await glob(sep === '\\' ? pattern.replaceAll(sep, '/') : pattern, {
      cwd: folder,
      absolute: isAbsolute(pattern),
      expandDirectories: false,
      onlyFiles: false,
    });
    let found = false;
    for (const match of matches.sort()) {
      const path = folder === undefined ? match : join(folder, match);
      const stats = statOf(path);
      if (!stats) this.missing.add(path);
      else if (!stats.isDirectory()) this.addFile(path, stats);
      else if (!this.addFolder(path, stats)) continue;
      found = true;
    }
    return found;
  }

  private async addList(path: string, lists: string[]): Promise<void> {
    if (lists.length === DEEPEST_LIST) {
      throw new GridmillError(`The list ${path} is nested more than ${DEEPEST_LIST} deep; join the lists into one.`);
    }
    const identity = identityOf(path, statOf(path) as fs.BigIntStats);
    if (this.listsRead.has(identity)) return;
    this.listsRead.add(identity);
    for (const entry of await readList(path)) {
      if (this.missing.size >= MOST_MISSING) return;
      await this.add(entry, [...lists, path]);
    }
  }
}

/** Expands folders, globs and `@lists` into sorted paths, each real file once. `-` and pipes pass through. */
export async function listInputs(inputs: string[]): Promise<string[]> {
  if (inputs.length === 0) throw new UsageError('No input is given; name files, folders, globs or an @list.');
  const listing = new Listing();
  for (const input of inputs) await listing.add(input, []);
  for (const list of listing.listsRead) listing.files.delete(list);
  const missing = [...listing.missing];
  if (missing.length > 0) {
    const hidden = missing.length - MISSING_SHOWN;
    const more = hidden > 0 ? ` and ${missing.length >= MOST_MISSING ? 'at least ' : ''}${hidden} more` : '';
    const names = missing.slice(0, MISSING_SHOWN).join(', ') + more;
    throw new GridmillError(`Cannot find ${names}; check the ${missing.length > 1 ? 'paths' : 'path'}.`);
  }
  if (listing.files.size === 0) throw new GridmillError(`${inputs.join(', ')} names no files; list one on each line.`);
  return [...listing.files.values()].sort();
}
