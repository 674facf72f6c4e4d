import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect } from 'vitest';

/** A zombie has ended, unless it still has threads (`l`), which keep its descriptors open. */
export function isRunning(pid: number) {
  try {
    return !/^\s*Z[^l]*$/.test(execFileSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }));
  } catch {
    return false;
  }
}

/** The end of another's child sends no event, so this one wait has to look. */
export function untilGone(pid: number) {
  return expect.poll(() => isRunning(pid)).toBe(false);
}

/** Until no thread of a process has work left, such as one that is still starting. Only Linux lists threads. */
export async function untilAtRest(pid: number) {
  if (process.platform !== 'linux') return;
  const threads = () => fs.readdirSync(`/proc/${pid}/task`);
  const sleeps = (thread: string) => /\) S /.test(fs.readFileSync(`/proc/${pid}/task/${thread}/stat`, 'utf8'));
  // A second look finds a thread that was woken or made during the first.
  await expect.poll(() => threads().every(sleeps) && threads().every(sleeps)).toBe(true);
}

export function residentMegabytes(pid: number) {
  return Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)], { encoding: 'utf8' })) / 1024;
}

/** Kills a daemon and its holder at one stroke, so that no daemon follows. */
export async function killForGood(daemon: number) {
  process.kill(daemon, 'SIGSTOP');
  const holders = holdersOf(daemon);
  for (const pid of [...holders, daemon]) process.kill(pid, 'SIGKILL');
  for (const pid of [...holders, daemon]) await untilGone(pid);
}

export function holdersOf(daemon: number) {
  const rows = execFileSync('ps', ['-Aww', '-o', 'pid=', '-o', 'ppid=', '-o', 'args='], { encoding: 'utf8' }).split(
    '\n',
  );
  const own = rows.map((row) => row.trim().split(/\s+/)).filter(([, parent]) => Number(parent) === daemon);
  return own.filter((words) => words.includes('--estate')).map(([pid]) => Number(pid));
}
