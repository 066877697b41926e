import { expect, test } from 'vitest';
import { formatBytes, MemoryBudget } from '../../storage/memory-budget.js';

test('arrays are aligned, apart and zero, also where memory is reused', () => {
  const budget = new MemoryBudget(1024);
  budget.scope(() => budget.allocate(Uint8Array, 100).fill(255));
  const bytes = budget.allocate(Uint8Array, 3).fill(1);
  const part = budget.carve(512);
  const after = budget.allocate(Uint8Array, budget.available).fill(2);
  const doubles = part.allocate(Float64Array, 64);
  expect(doubles).toEqual(new Float64Array(64));
  expect(doubles.byteOffset % 16).toBe(0);
  doubles.fill(Math.PI);
  expect([...bytes, ...new Set(after)]).toEqual([1, 1, 1, 2]);
});

test('an overrun is refused with the remedy, and takes nothing', () => {
  const budget = new MemoryBudget(2048);
  expect(() => budget.allocate(Float64Array, 257)).toThrow(/needs 3K .* has 2K; raise --memory/);
  expect(() => budget.carve(4096)).toThrow(/raise --memory/);
  expect(budget.available).toBe(2048);
  expect(() => budget.carve(64).allocate(Uint8Array, 65)).toThrow(/raise --memory/);
});

test('a negative size is refused, and gives no memory back', () => {
  const budget = new MemoryBudget(1024);
  budget.allocate(Uint8Array, 512);
  expect(() => budget.carve(-256)).toThrow(RangeError);
  expect(() => budget.allocate(Uint8Array, -256)).toThrow(RangeError);
  expect(budget.available).toBe(512);
});

test('a scope gives memory back after an error, and only once its promise settles', async () => {
  const budget = new MemoryBudget(1024);
  expect(() => budget.scope(() => [budget.carve(512), budget.carve(1024)])).toThrow();
  expect(budget.available).toBe(1024);
  const pending = budget.scope(async () => {
    budget.carve(512);
    await Promise.reject(new Error('late'));
  });
  expect(budget.available).toBe(512);
  await expect(pending).rejects.toThrow('late');
  expect(budget.available).toBe(1024);
});

test('sizes round up', () => {
  expect([1, 2 ** 20, 2 ** 20 + 1, 2 ** 34].map(formatBytes)).toEqual(['1K', '1M', '2M', '16G']);
});
