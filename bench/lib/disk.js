import { readdirSync, statfsSync, statSync } from 'node:fs';
import { join } from 'node:path';

const LEAST_PAUSE_MS = 50;
/** Sampling takes at most about this share of a core. */
const SAMPLING_SHARE = 0.01;

function folderBytes(folder) {
  let bytes = 0;
  try {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const path = join(folder, entry.name);
      bytes += entry.isDirectory() ? folderBytes(path) : (statSync(path, { throwIfNoEntry: false })?.size ?? 0);
    }
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
  }
  return bytes;
}

/** Adds to the result of `work` the most bytes seen in `folder` while it ran. A brief peak can be missed. */
export async function withScratchPeak(folder, work) {
  let scratchBytes = 0;
  let timer;
  const sample = () => {
    const started = performance.now();
    scratchBytes = Math.max(scratchBytes, folderBytes(folder));
    timer = setTimeout(
      sample,
      Math.min(2000, Math.max(LEAST_PAUSE_MS, (performance.now() - started) / SAMPLING_SHARE)),
    );
  };
  sample();
  try {
    return { ...(await work()), scratchBytes };
  } finally {
    clearTimeout(timer);
  }
}

/** Refuses a run whose cloud, scratch files and raster may not fit. */
export function checkDisk(folder, points) {
  const bytesAPoint = 60;
  const { bavail, bsize } = statfsSync(folder);
  const free = bavail * bsize;
  if (points * bytesAPoint <= free) return;
  throw new Error(
    `${points} points need up to ${((points * bytesAPoint) / 1e9).toFixed(1)} GB, and ${folder} has ` +
      `${(free / 1e9).toFixed(1)} GB free; pass another --work-dir, or --points ${Math.floor(free / bytesAPoint)} or fewer.`,
  );
}
