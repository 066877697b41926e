import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** Node has this global, but its types come only with a browser's. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports?: object) => { exports: unknown };
};

/** A new instance of a built kernel. `path` counts from dist/, so that it resolves from the sources too. */
export function loadWasm<Exports>(path: string, imports?: object): Exports {
  const root = dirname(createRequire(import.meta.url).resolve('gridmill/package.json'));
  return new WebAssembly.Instance(new WebAssembly.Module(readFileSync(join(root, 'dist', path))), imports)
    .exports as Exports;
}
