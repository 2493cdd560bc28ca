import { accountKey } from '@/lib/base/mysql/names/account';
import { canRun, type Outcome, type Problem } from '@/lib/base/plan/plan';
import { groupBy, uniqueBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { applyBatch, previewBatch } from '@/lib/changes/estate/batch';
import type { BatchPreview, BatchResult, Member, ServerResult } from '@/lib/changes/estate/model';
import type { Intent } from '@/lib/changes/intents/intents';
import { createChangeHistory, readStoreUrl } from '@/lib/state/history/change-history';
import { batchJson } from './batch-json';
import {
  confirm,
  needsConfirmation,
  printNotices,
  printOutcome,
  printPasswords,
  printPlan,
  serverDiffers,
  type ConfirmFlags,
} from './change';
import { addToJson, CodedFailure, type ErrorCode } from './json';
import { createLog, oneLine, print, stopRequested } from './process';
import { describeStanding } from './standing-json';

export interface BatchFlags extends ConfirmFlags {
  apply?: boolean;
  /** Nothing runs, and the exit status is 1 if a server differs from the intent. */
  check?: boolean;
  /** A plan that leaves entries out fails, as applying it would. */
  needsWholePlan?: boolean;
  /** Such a problem on one server is a fault of the request, so nothing runs on any. */
  stopsAll?(problem: Problem): boolean;
}

/** A server keeps the exit status from being 0, for this reason. */
interface Shortfall {
  server: string;
  code: keyof typeof SHORTFALLS;
  why: string;
}

/** The first of these that applies gives the error its code. */
const SHORTFALLS = {
  'servers-unknown': 'Nothing is known of',
  'plan-refused': 'Refused on',
  'servers-not-done': 'Not done on',
  'left-out': 'Something is left out on',
} satisfies Partial<Record<ErrorCode, string>>;

const STATES: Record<ServerResult['state'], string> = {
  done: 'done',
  'nothing-to-do': 'nothing to do',
  'not-done': 'NOT DONE',
  unknown: 'UNKNOWN',
};

const UNCHECKED_REPLICA = 'A replica is changed and checked only through its source, which has no plan here.';

const comment = (text: string): void => print(`-- ${oneLine(text)}`);

function printPreview({ servers, notices }: BatchPreview, hints: Parameters<typeof printPlan>[1]): void {
  for (const { server, standing, preview } of servers) {
    comment(`== ${server} ==`);
    if (standing.kind !== 'direct') comment(describeStanding(standing));
    if (preview?.problems.length === 0) printPlan({ ...preview, server }, hints);
    for (const { message } of preview?.problems ?? []) comment(`Refused: ${message}`);
    print();
  }
  printNotices(notices);
}

/** One password for all the servers is shown once. If an account got several, each stays with its server. */
function withPasswordsOnce(result: BatchResult): BatchResult {
  const all = [...result.passwords, ...result.servers.flatMap(({ outcome }) => outcome?.passwords ?? [])];
  const passwords = uniqueBy(all, accountKey);
  const isShared =
    uniqueBy(all, (each) => JSON.stringify([accountKey(each), each.password])).length === passwords.length;
  if (!isShared) {
    // A server whose end was not seen has no outcome to show its passwords with.
    const shown = new Set(
      result.servers.flatMap(({ outcome }) => outcome?.passwords ?? []).map((each) => each.password),
    );
    return { ...result, passwords: result.passwords.filter(({ password }) => !shown.has(password)) };
  }
  const servers = result.servers.map((each) =>
    each.outcome ? { ...each, outcome: { ...each.outcome, passwords: [] } } : each,
  );
  return { ...result, servers, passwords };
}

/** The server's own line says all that there is to say of such an outcome. */
function isPlain({ steps, notices, passwords }: Outcome): boolean {
  const isQuiet = steps.every(({ state, warnings }) => state === 'done' && warnings.length === 0);
  return isQuiet && notices.length + passwords.length === 0;
}

function printResult({ servers, passwords }: BatchResult): void {
  for (const { server, state, message, outcome } of servers) {
    comment(`${server}: ${STATES[state]}. ${message.replace('There was nothing to do.', '')}`.trim());
    if (outcome && !isPlain(outcome)) printOutcome(outcome);
  }
  printPasswords(passwords);
}

function previewShortfalls({ servers }: BatchPreview): Shortfall[] {
  return servers.flatMap(({ server, standing, preview }): Shortfall[] => {
    if (standing.kind === 'unknown') return [{ server, code: 'servers-unknown', why: standing.message }];
    if (standing.kind === 'replica' && !preview) return [{ server, code: 'servers-not-done', why: UNCHECKED_REPLICA }];
    return (preview?.problems ?? []).slice(0, 1).map(({ message }) => ({ server, code: 'plan-refused', why: message }));
  });
}

function resultShortfalls({ servers }: BatchResult, shown: BatchPreview): Shortfall[] {
  const refused = previewShortfalls(shown).filter(({ code }) => code === 'plan-refused');
  return servers.flatMap(({ server, state, message }): Shortfall[] => {
    if (state === 'unknown') return [{ server, code: 'servers-unknown', why: message }];
    if (state === 'not-done')
      return [refused.find((each) => each.server === server) ?? { server, code: 'servers-not-done', why: message }];
    return [];
  });
}

/** As on one server, an import fails if it leaves entries out. A rotation's are accounts that have no password. */
function leftOutShortfalls({ servers }: BatchPreview, { kind }: Intent): Shortfall[] {
  return servers.flatMap(({ server, preview }): Shortfall[] => {
    const why = preview?.notices.find(({ code }) => code === 'entries-left-out')?.items?.[0];
    return why && kind === 'import' ? [{ server, code: 'left-out', why }] : [];
  });
}

function requireNone(shortfalls: Shortfall[]): void {
  const byCode = groupBy(shortfalls, ({ code }) => code);
  const groups = Object.keys(SHORTFALLS).flatMap((code) => (byCode.has(code) ? [byCode.get(code) ?? []] : []));
  const sentences = groups.flatMap(([first, ...rest]) => {
    if (!first) return [];
    const names = listed([first.server, ...rest.map(({ server }) => server)], Infinity);
    const isAlike = rest.every(({ why }) => why === first.why);
    return `${SHORTFALLS[first.code]} ${names}. ${isAlike ? '' : `${first.server}: `}${first.why}`;
  });
  const code = groups[0]?.[0]?.code;
  if (code) throw new CodedFailure(code, oneLine(sentences.join(' ')));
}

/** Without a run, only the batch's notices tell of a replica that does not follow its source. */
function requirePlanned(shown: BatchPreview, { kind }: Intent, more: Shortfall[]): void {
  requireNone([...previewShortfalls(shown), ...more]);
  // A replica that differs from a file is drift, which only --check fails for.
  const astray = shown.notices.filter(
    ({ code }) => code === 'replica-stopped' || (code === 'replica-differs' && kind !== 'import'),
  );
  if (astray.length > 0) throw new CodedFailure('servers-not-done', oneLine(astray.map(({ text }) => text).join(' ')));
}

/** Prints one preview, asks at most once, and prints a result for each server. */
export async function runBatchCommand(
  members: Member[],
  intent: Intent,
  flags: BatchFlags,
  hints?: Parameters<typeof printPlan>[1],
): Promise<void> {
  const history = createChangeHistory('command', createLog(), readStoreUrl(process.env));
  const shown = await previewBatch(members, history, intent);
  addToJson(batchJson(shown));
  printPreview(shown, hints);
  const planned = shown.servers.flatMap(({ server, preview }) => (preview ? { ...preview, server } : []));
  const runnable = planned.filter(canRun);

  if (flags.check) {
    const differing = planned
      .filter((each) => each.problems.length === 0 && serverDiffers(each))
      .map(({ server }) => server);
    const isDifferent = differing.length > 0 || shown.notices.some(({ code }) => code === 'replica-differs');
    addToJson({ differs: isDifferent });
    if (differing.length > 0) comment(`These differ from the file: ${listed(differing, Infinity)}.`);
    requirePlanned(shown, intent, isDifferent ? [] : leftOutShortfalls(shown, intent));
    if (isDifferent) process.exitCode = 1;
    return;
  }
  if (!flags.apply) {
    if (runnable.length > 0) comment(`Nothing was run; --apply runs this on ${count(runnable.length, 'server')}.`);
    return requirePlanned(shown, intent, flags.needsWholePlan ? leftOutShortfalls(shown, intent) : []);
  }

  const fault = planned.flatMap(({ problems }) => problems).find((problem) => flags.stopsAll?.(problem));
  if (fault) throw new CodedFailure('plan-refused', `Nothing was run. ${fault.message}`);
  const notices = [...shown.notices, ...runnable.flatMap((each) => each.notices)];
  const names = runnable.map(({ server }) => server);
  if (runnable.length > 0 && needsConfirmation(notices, flags)) await confirm({ server: listed(names, 20) });
  // Ctrl-C skips the servers that have not begun, so that what ran is recorded and its password is printed.
  const interruption = new AbortController();
  void stopRequested().then(() => interruption.abort());
  // This runs even with nothing to change, because a replica is known to have the change only once it was checked.
  const result = withPasswordsOnce(
    await applyBatch(members, history, intent, {
      fingerprints: Object.fromEntries(planned.map(({ server, fingerprint }) => [server, fingerprint])),
      acknowledged: true,
      reason: flags.reason,
      signal: interruption.signal,
    }),
  );
  addToJson(batchJson(shown, result));
  printResult(result);
  requireNone([...resultShortfalls(result, shown), ...leftOutShortfalls(shown, intent)]);
}
