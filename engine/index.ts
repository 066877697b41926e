export { GridmillError, UsageError } from '../storage/errors.js';
export { type CompareOptions, type CompareReport, compare } from './commands/compare.js';
export { type DemoOptions, type DemoReport, demo } from './commands/demo.js';
export { type GridReport, grid } from './commands/grid.js';
export type { GridOptions } from './commands/grid-options.js';
export { type InfoOptions, type InfoReport, info } from './commands/info.js';
export { type RenderOptions, type RenderReport, render } from './commands/render.js';
export { type SynthOptions, type SynthReport, synth, synthSurface } from './commands/synth.js';
export type { CommonOptions, Progress } from './runtime/options.js';
