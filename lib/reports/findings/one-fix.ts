import { groupBy } from '@/lib/base/util/lists';
import { isCombinable } from '@/lib/changes/bulk-fixes/combinable';
import type { Intent } from '@/lib/changes/intents/intents';
import { subjectName, type Finding } from './finding';

const FOR_SEVERAL = new Map([
  ['Set a random password', 'Set random passwords'],
  ['Switch plugin', 'Switch plugins'],
  ['Rotate it', 'Rotate them'],
  ['Discard it', 'Discard them'],
  ['Drop it', 'Drop them'],
  ['Lock it', 'Lock them'],
  ['Revoke it', 'Revoke them'],
  ['Create it locked', 'Create them locked'],
  ['End it now', 'End them now'],
  ['End the connection', 'End the connections'],
  ['Revoke the exemption', 'Revoke the exemptions'],
  ['It is down: forget it', 'They are down: forget them'],
]);

export function canFixTogether({ fix }: Finding): boolean {
  return !!fix?.intent && isCombinable(fix.intent.kind);
}

/** Gives each label among the findings' fixes, worded for the number that have it. */
export function sortsOfFix(findings: Finding[]): { label: string; total: number }[] {
  const labels = findings.flatMap(({ fix }) => fix?.label ?? []);
  return [...groupBy(labels, String)].map(([label, { length: total }]) => ({
    label: total > 1 ? (FOR_SEVERAL.get(label) ?? label) : label,
    total,
  }));
}

/** Names the fix for these findings. If it drops something, the name says so. */
export function labelOfFixes(findings: Finding[]): string {
  const [first, second] = sortsOfFix(findings);
  if (first && !second) return first.label;
  const drops = findings.filter(({ fix }) => fix?.intent?.kind.endsWith('.drop')).length;
  if (drops === 0) return 'Apply the fixes';
  return drops === findings.length ? 'Drop the accounts' : 'Drop and fix';
}

/** The findings are of one kind. Those without a fix that can be combined are passed over. */
export function fixTogether(findings: Finding[]): Intent {
  const fixes = findings
    .filter(canFixTogether)
    .map(({ subject, fix }) => ({ subject: subjectName(subject), intent: fix?.intent, stamp: fix?.stamp }));
  return { kind: 'finding.fix', finding: findings[0]?.kind, fixes } as Intent;
}
