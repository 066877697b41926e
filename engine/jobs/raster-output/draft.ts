import { existsSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { File } from '../../../storage/file.js';
import type { WriteAt } from '../../../storage/formats/raster/write/cog.js';

const SAMPLE_BYTES = 4096;

/** Enough of what a task wrote to tell its file from one that was removed and begun again. */
export interface Receipt {
  fileBytes: number;
  position: number;
  length: number;
  checksum: number;
}

/** Lets `fill` write its part of a draft that other tasks share, and syncs it. */
export function writePart(path: string, fileBytes: number, fill: (write: WriteAt) => void): Receipt {
  const file = new File(path, 'update');
  try {
    file.resize(fileBytes);
    const receipt = { fileBytes, position: 0, length: 0, checksum: 0 };
    fill((bytes, position) => {
      file.write(bytes, position);
      if (receipt.length > 0) return;
      const sample = bytes.subarray(0, SAMPLE_BYTES);
      Object.assign(receipt, { position, length: sample.length, checksum: crc32(sample) });
    });
    file.sync();
    return receipt;
  } finally {
    file.close();
  }
}

/** The first of the receipts that the file does not honour, or -1. */
export function firstMissingPart(path: string, receipts: Receipt[]): number {
  if (!existsSync(path)) return 0;
  const file = new File(path);
  try {
    const buffer = Buffer.alloc(SAMPLE_BYTES);
    return receipts.findIndex(({ fileBytes, position, length, checksum }) => {
      const sample = buffer.subarray(0, length);
      return file.size !== fileBytes || file.read(sample, position) < length || crc32(sample) !== checksum;
    });
  } finally {
    file.close();
  }
}
