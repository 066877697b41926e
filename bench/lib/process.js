import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';

const USAGE_FORMAT = '\nresource-usage %M %U %S';
const USAGE = /\nresource-usage (\d+) ([\d.]+) ([\d.]+)\s*$/;
const hasGnuTime = USAGE.test(spawnSync('time', ['-f', USAGE_FORMAT, 'true']).stderr ?? '');
const running = new Set();

export function isInstalled(program) {
  return spawnSync('which', [program]).status === 0;
}

/**
 * Runs a program that must succeed, and times it from start to exit. `peakBytes` (resident) and `cpuSeconds` come
 * from GNU time, and are undefined without it. `options` are those of `spawn`.
 */
export async function timeProcess(program, args, options = {}) {
  const command = [...(hasGnuTime ? ['time', '-f', USAGE_FORMAT] : []), program, ...args.map(String)];
  const started = performance.now();
  // A process group of its own lets us stop the program together with its wrapper.
  const child = spawn(command[0], command.slice(1), { stdio: ['ignore', 'pipe', 'pipe'], detached: true, ...options });
  running.add(child);
  try {
    const [[status], stdout, stderr] = await Promise.all([
      once(child, 'close'),
      text(child.stdout),
      text(child.stderr),
    ]);
    const seconds = (performance.now() - started) / 1000;
    if (status !== 0) throw new Error(`${program} ${args.join(' ')}: ${stderr.replace(USAGE, '').trim().slice(-2000)}`);
    const [, kibibytes, user, system] = USAGE.exec(stderr)?.map(Number) ?? [];
    return { seconds, stdout, ...(kibibytes && { peakBytes: 1024 * kibibytes, cpuSeconds: user + system }) };
  } finally {
    running.delete(child);
  }
}

export function stopProcesses() {
  for (const { pid } of running) {
    try {
      process.kill(-pid, 'SIGKILL');
    } catch {
      // It has just ended.
    }
  }
}
