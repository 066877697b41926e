import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { granted } from '../../../engine/runtime/grants.js';
import { temporaryFolders } from '../../support/environment.js';

const newFolder = temporaryFolders();
const MIB = 2 ** 20;

test.each([
  ['nothing', {}, {}, availableParallelism(), 1024],
  ['memory for the node', { SLURM_CPUS_PER_TASK: '1', SLURM_MEM_PER_NODE: '1500' }, {}, 1, 1500],
  ['memory for each CPU', { SLURM_CPUS_ON_NODE: '1', SLURM_MEM_PER_CPU: '300' }, {}, 1, 300],
  [
    'a parent group',
    {},
    {
      'proc/self/cgroup': '0::/a/b\n',
      'sys/fs/cgroup/a/b/memory.max': 'max\n',
      'sys/fs/cgroup/a/b/cpu.max': 'max 100000\n',
      'sys/fs/cgroup/a/memory.max': `${400 * MIB}\n`,
      'sys/fs/cgroup/a/cpu.max': '50000 100000\n',
    },
    1,
    400,
  ],
  [
    'version 1 groups',
    {},
    {
      'proc/self/cgroup': '4:memory:/docker/x\n3:cpu,cpuacct:/docker/x\n',
      'sys/fs/cgroup/memory/memory.limit_in_bytes': `${512 * MIB}\n`,
      'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us': '100000\n',
      'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us': '100000\n',
    },
    1,
    512,
  ],
])('the defaults follow %s', (_, env, files, cpus, memory) => {
  const root = newFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  expect(granted(env, root)).toEqual({ cpus, memory: memory * MIB });
});
