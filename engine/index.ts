export { GridmillError, UsageError } from '../storage/errors.js';
export { type RenderOptions, type RenderReport, render } from './commands/render.js';
export type { CommonOptions, Progress } from './runtime/options.js';
