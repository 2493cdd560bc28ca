import { randomBytes } from 'node:crypto';
import { Failure, toFailure } from '@/db/failure';
import { WRITER_ROLE } from '@/db/history/migrations';
import { accountKey } from '@/lib/names/account';
import type { Outcome, Plan, Subjects } from '@/lib/plan/plan';
import { showStep } from '@/lib/plan/preview';
import type { Situation } from '@/lib/server/facts';
import type { Context } from '@/lib/server/inspect';
import { chunks } from '@/lib/text/lists';
import { isUndoable } from './plan-undo';
import type { Recording } from './recording';
import { type HistoryStore, withHistory } from './store';
import { subjectKey } from './subject';
import { captureState, type UndoRecord } from './undo-record';

const MOST_RECENT = 20;

export const ownerOf = ({ server, operator }: Situation): string => `${server.id} ${accountKey(operator.name)}`;

function subjectKeys({ accounts = [], related = [], profiles = [] }: Subjects): string[] {
  return [...new Set([...accounts, ...related, ...profiles].map(subjectKey))];
}

async function writeStart(
  { db, tables }: HistoryStore,
  context: Context,
  recording: Recording,
  plan: Plan,
  entry: { id: string; reason: string; record?: UndoRecord },
): Promise<'written'> {
  const { server, operator } = context;
  const { id, reason, record } = entry;
  const { accounts = [], profiles = [], firewall } = plan.subjects;
  const showsFirewall = profiles.length > 0 || !!firewall;
  for (const subjects of chunks(subjectKeys(plan.subjects), 5000))
    await db.orm.insert(tables.subjects).values(subjects.map((subject) => ({ subject, changeId: id })));
  await db.orm.insert(tables.changes).values({
    ...{ id, reason, showsFirewall },
    serverId: server.id,
    server: server.name,
    startedAt: new Date().toISOString().slice(0, -1).replace('T', ' '),
    operator: accountKey(operator.name),
    source: recording.source,
    title: plan.title,
    showsAccounts: accounts.length > 0 || !showsFirewall,
    steps: JSON.stringify(plan.steps.map(showStep)),
    undoRecord: record && JSON.stringify(record),
  });
  return 'written';
}

/**
 * Runs a plan between two records. The first is written before any step, so a crash leaves a change whose
 * outcome is unknown. If the history that is open to the operator cannot be written, nothing runs.
 */
export async function recorded(
  context: Context,
  recording: Recording,
  plan: Plan,
  reason: string,
  run: () => Promise<Outcome>,
): Promise<Outcome> {
  const { subjects } = plan;
  const id = randomBytes(16).toString('hex');
  const before =
    subjects.accounts?.length || subjects.profiles?.length ? await captureState(context, subjects) : undefined;
  const record: UndoRecord | undefined = before && { subjects, before };
  const started = await withHistory(context, recording, (store) =>
    writeStart(store, context, recording, plan, { id, reason, record }).catch((error: unknown) => {
      // An operator without the right to add to history is treated alike, whether or not they can read it.
      if (!store.shared && toFailure(error).kind === 'denied') return 'denied';
      throw error;
    }),
  ).catch((error: unknown) => {
    throw new Failure('server', `Nothing was run, because history could not be written. ${toFailure(error).message}`);
  });

  const outcome = await run();
  if (record) record.after = await captureState(context, subjects).catch(() => undefined);
  const { title, status, steps, notices } = outcome;
  const logLine = (): void =>
    recording.log.info({
      event: 'change',
      id,
      server: context.server.name,
      operator: accountKey(context.operator.name),
      source: recording.source,
      title,
      reason,
      status,
      steps,
      notices,
    });
  const writeEnd = ({ db, tables }: HistoryStore) =>
    db.orm.insert(tables.outcomes).values({
      changeId: id,
      status,
      results: JSON.stringify(steps.map(({ state, warnings, error }) => ({ state, warnings, error }))),
      notices: JSON.stringify(notices),
      stateAfter: record?.after && JSON.stringify(record.after),
    });
  const ended =
    started === 'written' &&
    (await withHistory(context, recording, writeEnd).then(
      (result) => typeof result !== 'string',
      () => false,
    ));
  if (!ended) logLine();
  if (started === 'denied')
    notices.push({
      level: 'warning',
      text: `This is only in the log: adding to history needs the role ${WRITER_ROLE}.`,
    });
  if (started === 'written' && !ended)
    notices.push({
      level: 'warning',
      text: 'The outcome could not be added to history, where it shows as unknown. It is in the log.',
    });

  if (!record || status === 'failed' || !isUndoable(record)) return outcome;
  recording.recent.set(id, { owner: ownerOf(context), title, record });
  for (const oldest of [...recording.recent.keys()].slice(0, -MOST_RECENT)) recording.recent.delete(oldest);
  return { ...outcome, undoId: id };
}
