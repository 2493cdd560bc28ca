import { FINDING_KINDS, SEVERITIES, subjectName, type Finding, type Severity } from '@/lib/reports/findings/finding';
import { readFindings } from '@/lib/reports/findings/inspect';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { groupBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { createChangeHistory, readStoreUrl } from '@/lib/state/history/change-history';
import { createLog, oneLine, print } from './process';
import { commandTarget, type ConnectFlags } from './target';

function inPlainValues({ code, kind, subject, reason, fix }: Finding) {
  return { code, kind, ...FINDING_KINDS[kind], subject: subjectName(subject), reason, fix: fix?.label };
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
    print(JSON.stringify({ findings: open, accepted, unchecked: report.unchecked }, null, 2));
  } else {
    for (const [title, alike] of groupBy(open, (finding) => finding.title)) {
      print(`${alike[0].severity.toUpperCase()}: ${title}`);
      for (const { subject, reason } of alike) print(oneLine(`  ${subject}: ${reason}`));
    }
    for (const part of report.unchecked) print(oneLine(`Not checked: ${part}.`));
    print(`${count(open.length, 'finding')}${accepted.length > 0 ? `, and ${accepted.length} accepted` : ''}.`);
  }
  const { failOn } = flags;
  process.exitCode =
    failOn && open.some(({ severity }) => SEVERITIES.indexOf(severity) <= SEVERITIES.indexOf(failOn)) ? 1 : 0;
}
