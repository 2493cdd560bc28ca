import {
  FINDING_KINDS,
  SEVERITIES,
  subjectName,
  type Finding,
  type FindingKind,
  type Severity,
} from '@/lib/reports/findings/finding';
import { readFindings } from '@/lib/reports/findings/inspect';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { sortsOfFix } from '@/lib/reports/findings/one-fix';
import { saidOnce } from '@/lib/reports/findings/said-once';
import { count, listed } from '@/lib/base/util/words';
import { createChangeHistory, readStoreUrl } from '@/lib/state/history/change-history';
import { addToJson } from './json';
import { createLog, oneLine, print } from './process';
import { commandTarget, type ConnectFlags } from './target';

function inPlainValues({ code, kind, subject, reason, fix }: Finding) {
  return {
    code,
    kind,
    ...FINDING_KINDS[kind],
    subject: subjectName(subject),
    reason,
    fix: fix?.label,
    command: fix?.command,
  };
}

/** Names the command for these findings, or else their fix and the page that has it. */
function describeFix(alike: Finding[]): string | undefined {
  const fixes = alike.flatMap(({ fix }) => fix ?? []);
  const [first] = fixes;
  if (!first) return undefined;
  const whom = fixes.length < alike.length ? ` for ${fixes.length.toLocaleString('en-US')} of them` : '';
  if (first.command && fixes.every(({ command }) => command === first.command)) return `Fix${whom}: ${first.command}`;
  const page = fixes.every(({ href }) => href === first.href) ? first.href : undefined;
  const labels = listed(sortsOfFix(alike).map(({ label }) => `"${label}"`));
  return `Fix${whom}: ${labels}, in the console, ${page ? `at ${page}` : 'under Findings'}`;
}

function printKind(kind: FindingKind, alike: Finding[]): void {
  const { severity, title } = FINDING_KINDS[kind];
  print(`${severity.toUpperCase()}: ${title}`);
  for (const { common, rows } of saidOnce(alike)) {
    if (common) print(oneLine(`  ${common}`));
    for (const { finding, own } of rows)
      print(oneLine(`${common ? '    ' : '  '}${subjectName(finding.subject)}${own && `: ${own}`}`));
  }
  const fix = describeFix(alike);
  if (fix) print(oneLine(`  ${fix}`));
}

export async function findings(flags: ConnectFlags & { json?: boolean; failOn?: Severity }): Promise<void> {
  const history = createChangeHistory('command', createLog(), readStoreUrl(process.env));
  const report = await withContext(await commandTarget(flags), (context) =>
    readFindings(context, { history, mostOfAKind: Infinity }),
  );
  const open = report.groups.flatMap((group) => group.findings).map(inPlainValues);
  const accepted = report.accepted.map(({ acceptance: { reason, by, at }, ...finding }) => ({
    ...inPlainValues(finding),
    accepted: { reason, by, at },
  }));
  if (flags.json) {
    addToJson({ findings: open, accepted, unchecked: report.unchecked });
  } else {
    for (const group of report.groups) printKind(group.kind, group.findings);
    for (const part of report.unchecked) print(oneLine(`Not checked: ${part}.`));
    print(`${count(open.length, 'finding')}${accepted.length > 0 ? `, and ${accepted.length} accepted` : ''}.`);
  }
  const { failOn } = flags;
  process.exitCode =
    failOn && open.some(({ severity }) => SEVERITIES.indexOf(severity) <= SEVERITIES.indexOf(failOn)) ? 1 : 0;
}
