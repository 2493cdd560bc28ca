import { groupBy } from '@/lib/base/util/lists';
import { describeAcceptance, wordsOf, type Finding, type Words } from './finding';
import type { Acceptance } from '@/lib/changes/acceptance/inspect';

export interface Section<Item extends Finding> {
  /** This is true of every row, and is empty if they have nothing in common. */
  common: string;
  rows: { finding: Item; own: string }[];
}

const joined = (...sentences: string[]): string => sentences.filter(Boolean).join(' ');

function wordsWithAcceptance(finding: Finding & { acceptance?: Acceptance }): Words & { whole: string } {
  const { common, own } = wordsOf(finding);
  const accepted = finding.acceptance ? describeAcceptance(finding.acceptance) : '';
  return { common: joined(common, accepted), own, whole: joined(finding.reason, accepted) };
}

/** Sorts the findings of one kind under what they have in common. Those that share nothing come first, in full. */
export function saidOnce<Item extends Finding>(findings: Item[]): Section<Item>[] {
  const worded = findings.map((finding) => ({ finding, ...wordsWithAcceptance(finding) }));
  const groups = [...groupBy(worded, ({ common }) => common).values()];
  const alone = groups.flatMap((alike) =>
    alike.length === 1 ? { finding: alike[0].finding, own: alike[0].whole } : [],
  );
  const shared = groups
    .filter((alike) => alike.length > 1)
    .map((alike) => {
      const [{ common, whole }] = alike;
      const areSame = alike.every((other) => other.whole === whole);
      return {
        common: areSame ? whole : common,
        rows: alike.map(({ finding, own }) => ({ finding, own: areSame ? '' : own })),
      };
    });
  return alone.length > 0 ? [{ common: '', rows: alone }, ...shared] : shared;
}
