import { describeText, readText } from '../../storage/formats/points/text/index.js';
import { MemoryBudget, MIB } from '../../storage/memory-budget.js';

/** Reads every slice of a text file, within 2 MB, as the job would after storing its description. */
export async function readAllText(path, options = {}, label = path) {
  const settings = { slicePoints: 1e6, ...options };
  const file = JSON.parse(JSON.stringify(await describeText(path, settings, label)));
  const budget = new MemoryBudget(2 * MIB);
  const result = { file, points: [], classes: [], flags: [] };
  for (let slice = 0; slice < file.slices; slice++) {
    await budget.scope(async () => {
      for await (const { count, xyz, classes, flags } of readText(file, slice, settings, budget)) {
        for (let i = 0; i < count; i++) {
          result.points.push([xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2]]);
          if (classes) result.classes.push(classes[i]);
          if (flags) result.flags.push(flags[i]);
        }
      }
    });
  }
  return result;
}
