import { uniqueBy } from '@/lib/base/util/lists';
import { PAGES } from '@/lib/navigation/paths';
import { FINDING_KINDS, subjectName, type Finding } from '@/lib/reports/findings/finding';
import { watcherName } from '@/lib/reports/usage/retirement';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import type { Watched } from '@/lib/state/watch/store';
import { readWatchers } from '@/lib/state/watch/watchers';
import { compareAlerts, type Alert, type AlertChanges, type AlertState } from './alerts';
import { FINDING_LEAD, NOT_ENDING_LEAD } from './digest';
import { readFindingsBasis } from './findings-basis';
import { idOf } from './message';

function alertOf({ code, subject, reason, facts }: Finding, isFirstSample: boolean): Alert {
  const name = subjectName(subject);
  const shared = { path: PAGES.findings, details: { finding: code, subject: name } };
  if (code === 'not-ending') {
    const summary = `${NOT_ENDING_LEAD}${name}: ${reason}`;
    // One account can have several grants with an end time, which the facts tell apart.
    const id = idOf(code, name, facts);
    return { id, finding: code, message: { ...shared, code: 'temporary-access-not-ending', summary } };
  }
  const summary = `${FINDING_LEAD}${FINDING_KINDS[code].title}. ${name}: ${reason}`;
  // What was there before watching began is not news.
  const message = isFirstSample ? undefined : { ...shared, code: 'high-finding' as const, summary };
  return { id: idOf(code, name), finding: code, message };
}

export async function lookAtFindings(
  watched: Watched,
  history: ChangeHistory,
  state: AlertState,
): Promise<AlertChanges | undefined> {
  const { context, store } = watched;
  const basis = await readFindingsBasis(watched);
  if (basis === state.findingsBasis) return undefined;
  // The module is slow to load, and most runs from cron do not need it.
  const { readFindings } = await import('@/lib/reports/findings/inspect');
  const { groups } = await readFindings(context, { history, mostOfAKind: Infinity });
  // This watcher is running, however long ago its last sample was.
  const ownNames = (await readWatchers(store)).filter(({ isReplica }) => !isReplica).map(watcherName);
  const present = groups
    .filter(({ kind }) => FINDING_KINDS[kind].severity === 'high')
    .flatMap(({ findings }) => findings)
    .filter(({ code, subject }) => code !== 'watcher-stopped' || !ownNames.includes(subjectName(subject)))
    .map((finding) => alertOf(finding, state.findingsBasis === null));
  // If the server changed meanwhile, the findings may belong to neither basis, and the next sample reads them again.
  const isSettled = basis === (await readFindingsBasis(watched));
  const alerts = uniqueBy(present, ({ id }) => id);
  return { ...(await compareAlerts(store, 'finding', alerts)), state: { findingsBasis: isSettled ? basis : '' } };
}
