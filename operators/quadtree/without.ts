import { touches } from './geometry.js';
import { LeafIndex } from './leaf-index.js';
import { type Entry, GROUP, groupEntry, leafEntry } from './leaves.js';
import { PointStore } from './point-store.js';

/** The tree as if no point lay at this position; nothing if that leaves it empty. Only the path to it is copied. */
export function withoutPosition(store: PointStore, x: number, y: number): PointStore | undefined {
  const place = { minX: x, minY: y, maxX: x, maxY: y };
  const groups = new Map<Entry, Entry[]>();
  const leaves = new Map<Entry, Float64Array>();
  const copy = (entry: Entry): Entry[] => {
    if (!touches(entry, place)) return [entry];
    if (entry.file === GROUP) {
      const children = store.index.children(entry).flatMap(copy);
      if (children.length === 0) return [];
      const group = groupEntry(children, entry);
      groups.set(group, children);
      return [group];
    }
    const xyz = store.points(entry).filter((_, at, all) => all[at - (at % 3)] !== x || all[at - (at % 3) + 1] !== y);
    if (xyz.length === 0) return [];
    const leaf = leafEntry(xyz, entry);
    leaves.set(leaf, xyz);
    return [leaf];
  };
  const [root] = copy(store.index.root);
  if (!root) return undefined;
  const index = new LeafIndex(root, (group) => groups.get(group) ?? store.index.children(group));
  return new PointStore(store.square, index, (leaf) => leaves.get(leaf) ?? store.points(leaf));
}
