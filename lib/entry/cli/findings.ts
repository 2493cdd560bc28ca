import {
  FINDING_KINDS,
  SEVERITIES,
  subjectName,
  type Finding,
  type FindingKind,
  type Severity,
} from '@/lib/reports/findings/finding';
import { readFindings } from '@/lib/reports/findings/inspect';
import { withContext, type Context } from '@/lib/base/mysql/server/inspect';
import { sortsOfFix } from '@/lib/reports/findings/one-fix';
import { saidOnce } from '@/lib/reports/findings/said-once';
import { count, listed } from '@/lib/base/util/words';
import { createChangeHistory, readStoreUrl } from '@/lib/state/history/change-history';
import { addToJson } from './json';
import { createLog, oneLine, print } from './process';
import { askServers, printByServer, requireAllKnown, rowsOfAll, serversJson } from './servers';
import { commandTarget, type ServersFlags } from './target';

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

type Report = Awaited<ReturnType<typeof readFindings>>;

function openIn({ groups }: Report) {
  return groups.flatMap((group) => group.findings).map(inPlainValues);
}

function acceptedIn({ accepted }: Report) {
  return accepted.map(({ acceptance: { reason, by, at }, ...finding }) => ({
    ...inPlainValues(finding),
    accepted: { reason, by, at },
  }));
}

function printText(report: Report): void {
  const { groups, unchecked, accepted } = report;
  for (const group of groups) printKind(group.kind, group.findings);
  for (const part of unchecked) print(oneLine(`Not checked: ${part}.`));
  print(`${count(openIn(report).length, 'finding')}${accepted.length > 0 ? `, and ${accepted.length} accepted` : ''}.`);
}

function failOnAny(open: { severity: Severity }[], failOn: Severity | undefined): void {
  process.exitCode =
    failOn && open.some(({ severity }) => SEVERITIES.indexOf(severity) <= SEVERITIES.indexOf(failOn)) ? 1 : 0;
}

export async function findings(flags: ServersFlags & { json?: boolean; failOn?: Severity }): Promise<void> {
  const history = createChangeHistory('command', createLog(), readStoreUrl(process.env));
  const read = (context: Context): Promise<Report> => readFindings(context, { history, mostOfAKind: Infinity });
  if (!flags.server) {
    const report = await withContext(await commandTarget(flags), read);
    const open = openIn(report);
    if (flags.json) addToJson({ findings: open, accepted: acceptedIn(report), unchecked: report.unchecked });
    else printText(report);
    return failOnAny(open, flags.failOn);
  }
  const answers = await askServers(flags, read);
  const open = rowsOfAll(answers, openIn);
  const servers = serversJson(answers, (report) => ({ unchecked: report?.unchecked ?? [] }));
  // A script that checks only `unchecked` must learn of an unknown server too.
  const unchecked = servers.flatMap(({ server, standing, unchecked: parts }) =>
    (standing.code === 'unknown' ? ['everything'] : parts).map((part) => `${server}: ${part}`),
  );
  if (flags.json) addToJson({ findings: open, accepted: rowsOfAll(answers, acceptedIn), unchecked, servers });
  else printByServer(answers, printText);
  failOnAny(open, flags.failOn);
  requireAllKnown(answers);
}
