import type { MemoryBudget } from '../storage/memory-budget.js';

/** A priority queue of the numbers below a limit, least key first, whose keys can change. Takes 16 bytes a number. */
export class IndexedHeap {
  size = 0;
  private readonly items: Int32Array;
  private readonly keys: Float64Array;
  /** Each item's place in the heap, counted from 1; 0 if absent. */
  private readonly places: Int32Array;

  constructor(limit: number, budget: MemoryBudget) {
    this.items = budget.allocate(Int32Array, limit + 1);
    this.keys = budget.allocate(Float64Array, limit + 1);
    this.places = budget.allocate(Int32Array, limit);
  }

  get least(): number {
    return this.items[1];
  }

  set(item: number, key: number): void {
    this.settle(this.places[item] || ++this.size, item, key);
  }

  delete(item: number): void {
    const place = this.places[item];
    if (place === 0) return;
    this.places[item] = 0;
    const last = this.size--;
    if (place !== last) this.settle(place, this.items[last], this.keys[last]);
  }

  private settle(start: number, item: number, key: number): void {
    const { items, keys, places, size } = this;
    let place = start;
    for (;;) {
      let other = place >> 1;
      if (other === 0 || keys[other] <= key) {
        other = 2 * place;
        if (other < size && keys[other + 1] < keys[other]) other++;
        if (other > size || keys[other] >= key) break;
      }
      items[place] = items[other];
      keys[place] = keys[other];
      places[items[place]] = place;
      place = other;
    }
    items[place] = item;
    keys[place] = key;
    places[item] = place;
  }
}
