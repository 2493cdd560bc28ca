import { readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';

export const median = (values) => percentile(values, 0.5);

/** The most memory that a process has had resident, in MB. Linux only. */
export const peakMemory = (pid) =>
  Math.round(Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024);

export function printTable(headings, rows) {
  console.log(
    ['', ...[headings, headings.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`), ''].join('\n'),
  );
}

export const percentile = (values, share) =>
  values.toSorted((left, right) => left - right)[Math.min(values.length - 1, Math.floor(values.length * share))];

/**
 * The median milliseconds of each piece of work, after warming up. They take turns, so that a busy moment on the
 * machine hits them alike. Work that gives a number has timed itself.
 */
export async function timeInTurn(works, rounds = 9, warmUps = 3) {
  const times = {};
  for (let round = -warmUps; round < rounds; round++) {
    for (const [name, work] of Object.entries(works)) {
      const start = performance.now();
      const own = await work();
      if (round >= 0) (times[name] ??= []).push(typeof own === 'number' ? own : performance.now() - start);
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, values]) => [name, median(values)]));
}

export const rounded = (value) => Math.round(value).toLocaleString('en-US');

const busyMs = () => cpus().reduce((sum, { times }) => sum + times.user + times.sys, 0);

/** Until the machine has done next to nothing for a fifth of a second, or for three seconds at most. */
export async function untilIdle() {
  for (let attempt = 0; attempt < 15; attempt++) {
    const before = busyMs();
    await sleep(200);
    if (busyMs() - before <= 30) return;
  }
}
