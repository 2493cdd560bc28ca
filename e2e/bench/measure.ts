import { readFileSync } from 'node:fs';

export const median = (values) => values.toSorted((left, right) => left - right)[Math.floor(values.length / 2)];

/** The most memory that a process has had resident, in MB. Linux only. */
export const peakMemory = (pid) =>
  Math.round(Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024);

export function printTable(headings, rows) {
  console.log(
    ['', ...[headings, headings.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`), ''].join('\n'),
  );
}
