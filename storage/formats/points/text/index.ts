export { describeText, type TextFile, type TextOptions } from './describe.js';
export { readText } from './read.js';
export { spoolStandardInput } from './spool.js';
