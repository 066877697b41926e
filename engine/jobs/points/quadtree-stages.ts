/** The stages that turn point files into a quadtree on disk. */
import type { PointTally } from '../../../operators/point-filter.js';
import { type Box, boxOfSquare, enclosingSquare, grow, type Square } from '../../../operators/quadtree/geometry.js';
import { entriesOf, sortLeaves, writeLeafIndex } from '../../../operators/quadtree/leaf-index.js';
import { ENTRY_WIDTH, type Entry, LeafWriter } from '../../../operators/quadtree/leaves.js';
import { type Density, Occupancy, type OccupancyTally } from '../../../operators/quadtree/occupancy.js';
import { PointStore, type TreeHead } from '../../../operators/quadtree/point-store.js';
import { RunWriter } from '../../../operators/quadtree/runs.js';
import { planSubtrees, SubtreeBuilder, type SubtreeSizes } from '../../../operators/quadtree/subtrees.js';
import { KeepingAll, Thinning } from '../../../operators/quadtree/thinning.js';
import { PointSample } from '../../../operators/statistics/point-sample.js';
import { GridmillError } from '../../../storage/errors.js';
import { type MemoryBudget, MIB } from '../../../storage/memory-budget.js';
import type { FinishedFiles, JobContext, Stage, TaskContext } from '../../runtime/stage.js';
import { TaskCutter } from '../../runtime/task-cutter.js';
import { estimatedPoints } from './inputs.js';
import { type Reading, type ReadSummary, readTask, totalRead } from './read-points.js';

const BUILD_CACHE_BYTES = 2 * MIB;
const MOST_BUILD_TASK_POINTS = 4_000_000;
const SQUARE_WIDTH = 3;

/** These fit `LEAST_WORKING_MEMORY`. They are part of the job, so that a task's file does not depend on `--memory`. */
export interface TreeSizes extends SubtreeSizes {
  leafPoints: number;
  groupSize: number;
}

export const TREE_SIZES: TreeSizes = { capacity: 2 ** 19, layerLevels: 3, leafPoints: 1024, groupSize: 16 };

export interface TreeSpec extends Reading {
  sizes: TreeSizes;
  /** Asks for a sample of the points, from inside the box if there is one. */
  sample?: { size: number; box?: Box };
}

/** The names of the two stages whose files make up a tree. */
export interface Tree {
  leaves: string;
  index: string;
}

export interface TreeSummary {
  head: TreeHead;
  tally: PointTally;
  warnings: string[];
  /** x, y and z of each point in the sample, if one was asked for. */
  sample: number[];
}

export interface BuiltTreeSummary extends TreeSummary, Density {
  /** The most layers that a point went through, the runs included. */
  layers: number;
}

/** Drops points by their position, after the filters. */
export interface Sieve<Spec> {
  needs: string[];
  /** Gives a function that returns the points of a batch that stay. */
  open(context: TaskContext<Spec>): (xyz: Float64Array) => Float64Array;
  /** The error if none does. */
  whenEmpty: string;
}

interface PlanSummary extends TreeSummary {
  thin?: number;
  taskStarts: number[];
}

interface BuildSummary {
  occupancy: OccupancyTally;
  layers: number;
}

export const RUNS: Tree = { leaves: 'distribute', index: 'sort-leaves' };

export function openTree(finished: FinishedFiles, tree: Tree, budget: MemoryBudget, cacheBytes: number): PointStore {
  const files = { index: () => finished.open(tree.index), leaves: (file: number) => finished.open(tree.leaves, file) };
  return PointStore.open(finished.summary<TreeSummary>(tree.index).head, files, budget, cacheBytes);
}

export function* leavesOf(finished: FinishedFiles, stage: string): Generator<Entry> {
  for (let task = 0, tasks = finished.count(stage); task < tasks; task++) {
    yield* entriesOf(finished.open(stage, task).records());
  }
}

function thinningOf(thin: number | undefined): Thinning {
  return thin === undefined ? new KeepingAll() : new Thinning(thin);
}

/** Reads the inputs into `RUNS`, thinning crowded spots by `thin`. Without it, even repeated points stay. */
export function distributeStages<Spec extends TreeSpec>(thin?: number, sieve?: Sieve<Spec>): Stage<Spec>[] {
  const thinning = thin === undefined ? undefined : new Thinning(thin);
  return [
    {
      name: RUNS.leaves,
      needs: sieve?.needs ?? [],
      recordWidth: ENTRY_WIDTH,
      tasks: ({ spec }) => spec.inputs.taskStarts.length,
      workload: ({ spec }) => ({ amount: estimatedPoints(spec.inputs.files), unit: 'points' }),
      async run(context) {
        const { spec, task, budget, output } = context;
        const sift = sieve?.open(context);
        const leaves = new LeafWriter(output, task, spec.sizes.leafPoints, spec.inputs.quantizations);
        const runs = new RunWriter(leaves, thinning, budget, spec.sizes.capacity);
        const sample = spec.sample && new PointSample(spec.sample.size, spec.sample.box);
        const files = await readTask(spec, task, budget, (read) => {
          const xyz = sift?.(read) ?? read;
          sample?.add(xyz);
          runs.add(xyz);
        });
        runs.flush();
        return { files, sample: sample?.points() };
      },
    },
    {
      name: RUNS.index,
      needs: [RUNS.leaves],
      run({ spec, finished, budget, output, temporaryFolder }): TreeSummary {
        const sample = new PointSample(spec.sample?.size ?? 1);
        const { tally, warnings } = totalRead(spec.inputs, (task) => {
          const summary = finished.summary<{ files: ReadSummary; sample?: number[] }>(RUNS.leaves, task);
          sample.add(summary.sample ?? []);
          return summary.files;
        });
        if (sieve && leavesOf(finished, RUNS.leaves).next().done) throw new GridmillError(sieve.whenEmpty);
        const square = enclosingSquare(tally.usedBounds, thinning?.grain ?? 1);
        const leaves = sortLeaves(leavesOf(finished, RUNS.leaves), square, budget, temporaryFolder());
        const root = writeLeafIndex(leaves, output, spec.sizes.groupSize);
        return { head: { square, root, leafPoints: spec.sizes.leafPoints }, tally, warnings, sample: sample.points() };
      },
    },
  ];
}

/** Builds `tree` from the points of `source`, thinned to the distance that `thinOf` gives. If it gives none, every point stays. */
export function buildStages<Spec extends TreeSpec>(
  source: Tree,
  tree: Tree,
  thinOf: (job: JobContext<Spec>) => number | undefined,
): Stage<Spec>[] {
  const planName = `plan-${tree.leaves}`;
  const planOf = (finished: FinishedFiles): PlanSummary => finished.summary<PlanSummary>(planName);

  function plan(context: TaskContext<Spec>): PlanSummary {
    const { spec, finished, budget, output } = context;
    const from = finished.summary<TreeSummary>(source.index);
    const thin = thinOf(context);
    const thinning = thinningOf(thin);
    const square = enclosingSquare(from.tally.usedBounds, thinning.grain);
    const { index } = openTree(finished, source, budget, 0);
    const cutter = new TaskCutter(index.root.count, MOST_BUILD_TASK_POINTS);
    for (const subtree of planSubtrees(index, square, thinning, spec.sizes.capacity)) {
      output.write([subtree.square.x, subtree.square.y, subtree.square.side]);
      cutter.add(subtree.load);
    }
    return { ...from, head: { ...from.head, square }, thin, taskStarts: cutter.starts };
  }

  function build({ spec, finished, task, budget, output, temporaryFolder }: TaskContext<Spec>): BuildSummary {
    const { head, thin, taskStarts } = planOf(finished);
    const thinning = thinningOf(thin);
    const store = openTree(finished, source, budget, BUILD_CACHE_BYTES);
    const leaves = new LeafWriter(output, task, spec.sizes.leafPoints, spec.inputs.quantizations);
    const occupancy = new Occupancy(head.square);
    const write = (xyz: Float64Array, square: Square): void => {
      if (thin !== undefined) occupancy.add(xyz);
      leaves.write(xyz, square);
    };
    const builder = new SubtreeBuilder({ ...spec.sizes, root: head.square, thinning, budget, temporaryFolder, write });
    for (const [x, y, side] of [...finished.open(planName).records(taskStarts[task], taskStarts[task + 1])]) {
      builder.build({ x, y, side }, store.pointsNear(grow(boxOfSquare({ x, y, side }), thinning.halo)));
    }
    return { occupancy: occupancy.tally, layers: builder.layers + 1 };
  }

  function index({ spec, finished, output }: TaskContext<Spec>): BuiltTreeSummary {
    const { head, tally, warnings, sample, taskStarts } = planOf(finished);
    const root = writeLeafIndex(leavesOf(finished, tree.leaves), output, spec.sizes.groupSize);
    const occupancy = new Occupancy(head.square);
    let layers = 0;
    for (const task of taskStarts.keys()) {
      const built = finished.summary<BuildSummary>(tree.leaves, task);
      occupancy.append(built.occupancy);
      layers = Math.max(layers, built.layers);
    }
    return { head: { ...head, root }, tally, warnings, sample, ...occupancy.measure(root), layers };
  }

  return [
    { name: planName, needs: [source.index], recordWidth: SQUARE_WIDTH, run: plan },
    {
      name: tree.leaves,
      needs: [planName, source.leaves, source.index],
      recordWidth: ENTRY_WIDTH,
      tasks: ({ finished }) => planOf(finished).taskStarts.length,
      workload: ({ finished }) => ({ amount: planOf(finished).head.root.count, unit: 'points' }),
      run: build,
    },
    { name: tree.index, needs: [planName, tree.leaves], run: index },
  ];
}
