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
  return !!fix?.intent && (fix.intent.kind === 'role.adopt' || isCombinable(fix.intent.kind));
}

/** Gives each label among the findings' fixes, worded for the number that have it. */
export function sortsOfFix(findings: Finding[]): { label: string; total: number }[] {
  const labels = findings.flatMap(({ fix }) => fix?.label ?? []);
  return [...groupBy(labels, String)].map(([label, { length: total }]) => ({
    label: total > 1 ? (FOR_SEVERAL.get(label) ?? label) : label,
    total,
  }));
}

/** Names the fix for these findings. If it drops something or ends connections, the name says so. */
export function labelOfFixes(findings: Finding[]): string {
  const [first, second] = sortsOfFix(findings);
  if (first && !second) return first.label;
  const ending = findings.find(({ fix }) => fix?.intent?.endConnections)?.fix;
  if (ending) return ending.label;
  const drops = findings.filter(({ fix }) => fix?.intent?.kind.endsWith('.drop')).length;
  if (drops === 0) return 'Apply the fixes';
  return drops === findings.length ? 'Drop the accounts' : 'Drop and fix';
}

/** Gives those whose fix ends no connection, if the fix of others does. They can be fixed first, on their own. */
export function readyAmong(findings: Finding[]): Finding[] {
  const fixable = findings.filter(canFixTogether);
  const ready = fixable.filter(({ fix }) => !fix?.intent?.endConnections);
  return ready.length < fixable.length ? ready : [];
}

/** An adoption takes many accounts itself. Replicas are passed over only if the operator was told so for each. */
function oneAdoption(intents: Extract<Intent, { kind: 'role.adopt' }>[]): Intent {
  const alike = groupBy(
    intents.flatMap(({ adoptions }) => adoptions),
    ({ role, grants }) => JSON.stringify([role, grants]),
  );
  return {
    kind: 'role.adopt',
    adoptions: [...alike.values()].map((same) => ({ ...same[0], members: same.flatMap(({ members }) => members) })),
    ...(intents.some(({ endConnections }) => endConnections) && { endConnections: true }),
    ...(intents.every(({ despiteReplicas }) => despiteReplicas) && { despiteReplicas: true }),
  };
}

/** The findings are of one kind. Those without a fix that can be combined are passed over. */
export function fixTogether(findings: Finding[]): Intent {
  const adoptions = findings.flatMap(({ fix }) => (fix?.intent?.kind === 'role.adopt' ? [fix.intent] : []));
  if (adoptions.length > 0) return oneAdoption(adoptions);
  const fixes = findings
    .filter(canFixTogether)
    .map(({ subject, fix }) => ({ subject: subjectName(subject), intent: fix?.intent, stamp: fix?.stamp }));
  return { kind: 'finding.fix', finding: findings[0]?.kind, fixes } as Intent;
}
