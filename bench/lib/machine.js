import { spawnSync } from 'node:child_process';
import { availableParallelism, cpus, loadavg, totalmem } from 'node:os';

export function machine() {
  const git = spawnSync('git', ['describe', '--always', '--dirty'], { cwd: new URL('.', import.meta.url) });
  return {
    cpu: cpus()[0]?.model ?? 'unknown CPU',
    cores: availableParallelism(),
    memoryBytes: totalmem(),
    system: `${process.platform} ${process.arch}`,
    node: process.version,
    commit: git.status === 0 ? String(git.stdout).trim() : null,
    load: loadavg()[0],
  };
}

export function describeMachine({ cpu, cores, memoryBytes, system, node, load }) {
  const memory = (memoryBytes / 2 ** 30).toFixed(0);
  return `${cpu}, ${cores} cores, ${memory} GiB, ${system}, Node ${node}; load ${load.toFixed(1)} at the start`;
}
