import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BlockCache } from '../../storage/block-cache.js';
import { MemoryBudget } from '../../storage/memory-budget.js';

test('hits and contents equal a plain least-recently-used list', () => {
  const keys = fc.array(fc.nat(9), { maxLength: 100, size: 'max' });
  const property = fc.property(fc.integer({ min: 2, max: 6 }), keys, (capacity, asked) => {
    const cache = new BlockCache(new MemoryBudget(32 * capacity), 32 * capacity, 3);
    let recent = [];
    for (const key of asked) {
      const found = cache.find(key);
      expect(found !== undefined).toBe(recent.includes(key));
      expect([...(found ?? cache.load(key, (block) => block.fill(key)))]).toEqual([key, key, key]);
      recent = [key, ...recent.filter((other) => other !== key)].slice(0, capacity);
    }
  });
  fc.assert(property, { seed: 1 });
});

test('a failed load caches nothing and loses no slot', () => {
  const cache = new BlockCache(new MemoryBudget(32), 32, 2);
  const fail = () => {
    throw new Error('unreadable');
  };
  for (let key = 0; key < 5; key++) {
    expect(() => cache.load(key, fail)).toThrow('unreadable');
    expect(cache.find(key)).toBeUndefined();
    cache.load(key, (block) => block.fill(key));
  }
  expect([cache.find(3)[0], cache.find(4)[0]]).toEqual([3, 4]);
});
