export { GridmillError, UsageError } from '../storage/errors.js';
export type { CommonOptions, Progress } from './runtime/options.js';
