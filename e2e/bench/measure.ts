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
 * Each round's milliseconds for each piece of work, after warming up. They take turns, so that a busy moment on the
 * machine hits them alike. Work that gives a number has timed itself.
 */
export async function sampleInTurn(works, rounds, warmUps, { backAndForth = false } = {}) {
  const samples = Object.fromEntries(Object.keys(works).map((name) => [name, []]));
  for (let round = -warmUps; round < rounds; round++) {
    const turns = backAndForth && round % 2 !== 0 ? Object.entries(works).reverse() : Object.entries(works);
    for (const [name, work] of turns) {
      const start = performance.now();
      const own = await work();
      if (round >= 0) samples[name].push(typeof own === 'number' ? own : performance.now() - start);
    }
  }
  return samples;
}

export async function timeInTurn(works, rounds = 9, warmUps = 3) {
  const samples = await sampleInTurn(works, rounds, warmUps);
  return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]));
}

/** The median of the rounds' own ratios, with its 95% confidence interval from their ranks. */
export function pairedRatio(samples, others) {
  const ratios = samples.map((sample, round) => sample / others[round]).toSorted((left, right) => left - right);
  const outside = Math.max(0, Math.round(ratios.length / 2 - 0.98 * Math.sqrt(ratios.length)) - 1);
  const [middle, low, high] = [median(ratios), ratios[outside], ratios.at(-1 - outside)].map((ratio) =>
    ratio.toFixed(2),
  );
  return `${middle} (${low}–${high})`;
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
