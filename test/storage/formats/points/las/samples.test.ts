import { existsSync, readFileSync } from 'node:fs';
import { createLazPerf } from 'laz-perf';
import { describe, expect, test } from 'vitest';
import { lacksShared, sharedData } from '../../../../support/environment.js';
import { lasSaver, readAll } from './build-las.js';

const save = lasSaver();
const listing = sharedData('las', 'expected.json');
const expected = existsSync(listing) ? JSON.parse(readFileSync(listing, 'utf8')) : {};
const PRE_2011 = 'simple-laszip-compressor-version-1.2r0.laz';

/** The same file as LAS, through laz-perf's own whole-file reader. */
async function decompress(bytes) {
  const lazPerf = await createLazPerf();
  const [input, output] = [bytes.length, 256].map((size) => lazPerf._malloc(size));
  lazPerf.HEAPU8.set(bytes, input);
  const reader = new lazPerf.LASZip();
  reader.open(input, bytes.length);
  const [start, length] = [bytes.readUInt32LE(96), reader.getPointLength()];
  const las = Buffer.alloc(start + reader.getCount() * length);
  bytes.copy(las, 0, 0, start);
  las[104] &= 63;
  if (las[25] === 4) las.fill(0, 235, 247);
  for (let at = start; at < las.length; at += length) {
    reader.getPoint(output);
    las.set(lazPerf.HEAPU8.subarray(output, output + length), at);
  }
  return las;
}

describe.skipIf(lacksShared())('files of other programs', () => {
  test.each(Object.keys(expected).filter((name) => name !== PRE_2011))('%s', async (name) => {
    const { points, bounds, classes = {} } = expected[name];
    const cloud = await readAll(sharedData('las', name), { slicePoints: 20000 });
    const counts = {};
    for (const kind of cloud.classes) counts[kind] = (counts[kind] ?? 0) + 1;
    expect([cloud.file.points, cloud.x.length, counts, cloud.file.warnings]).toEqual([points, points, classes, []]);
    for (const [axis, values] of (bounds ? [cloud.x, cloud.y, cloud.z] : []).entries()) {
      expect(values.reduce((a, b) => Math.min(a, b))).toBeCloseTo(bounds.min[axis], 6);
      expect(values.reduce((a, b) => Math.max(a, b))).toBeCloseTo(bounds.max[axis], 6);
    }
  });

  test(PRE_2011, () => expect(readAll(sharedData('las', PRE_2011))).rejects.toThrow(/pre-2011.*convert/));

  test.each(['autzen_trim.laz', '1.2-with-color.copc.laz', '1_4_w_evlr.laz'])(
    'every point of %s is as in the whole decoded file',
    async (name) => {
      const path = sharedData('las', name);
      const plain = save(await decompress(readFileSync(path)));
      for (const value of ['z', 'intensity']) {
        const [ours, theirs] = [await readAll(path, { value }), await readAll(plain, { value })];
        for (const field of ['x', 'y', 'z', 'classes', 'flags']) {
          expect(theirs[field].findIndex((wanted, i) => wanted !== ours[field][i])).toBe(-1);
        }
        expect(theirs.x.length).toBe(expected[name].points);
      }
    },
  );

  test.each(['simple.laz', 'fullwave.laz'])('a changed byte inside a chunk of %s is noticed', async (name) => {
    for (let step = 1; step <= 10; step++) {
      const bytes = readFileSync(sharedData('las', name));
      bytes[bytes.readUInt32LE(96) + 400 * step] ^= 0x10;
      await expect(readAll(save(bytes))).rejects.toThrow('does not decode');
    }
  });
});
