import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';
import { root } from './support/environment.js';

const FLOORS = ['storage', 'operators', 'engine'];

test('imports run downward only', () => {
  const imports = FLOORS.flatMap((floor) =>
    readdirSync(join(root, floor), { recursive: true })
      .filter((name) => name.endsWith('.ts'))
      .flatMap((name) => {
        const path = join(root, floor, name);
        const specifiers = [...readFileSync(path, 'utf8').matchAll(/(?:from|import)\s*\(?'(\.[^']*|gridmill[^']*)'/g)];
        return specifiers.map(([, to]) => ({
          path,
          floor,
          to: to.startsWith('.') ? relative(root, join(dirname(path), to)).split(sep)[0] : to,
        }));
      }),
  );
  expect(imports.filter(({ floor, to }) => floor !== to).length).toBeGreaterThan(20);
  expect(imports.filter(({ floor, to }) => !FLOORS.slice(0, FLOORS.indexOf(floor) + 1).includes(to))).toEqual([]);
});
