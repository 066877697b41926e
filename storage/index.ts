export { type BlockFileOptions, BlockFileReader, BlockFileWriter } from './block-file.js';
export { DamagedFileError } from './errors.js';
export { ExternalSort, type SortOptions } from './external-sort.js';
export { MemoryBudget } from './memory-budget.js';
