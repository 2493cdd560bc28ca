import type { Database } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { accountKey } from '@/lib/base/mysql/names/account';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { defaultDatabaseChooser } from './default-database';
import { effectsOf } from './effect';
import { explainError, withoutSecrets } from './explain-error';
import { outlastsPlan } from './left-out';
import type { Notice, Outcome, Plan, Progress, Step, StepMeans, StepOutcome, StepResult } from './plan';
import { showStep } from './preview';
import { RunState } from './run-state';

type Row = Record<string, unknown>;

const UNKNOWN_THREAD = 1094;
const CONNECTION_LOST = 'The connection was lost while this ran, so it may or may not have taken effect.';

function ended(step: Step, state: StepOutcome['state'], error?: string): StepOutcome {
  return { ...showStep(step), state, warnings: [], ...(error !== undefined && { error }) };
}

async function readWarnings(db: Database, step: Step): Promise<string[]> {
  const rows = await selectRows<{ Level: string; Code: number; Message: string }>(db, sql`SHOW WARNINGS`).catch(
    () => [],
  );
  // CREATE EVENT leaves an earlier statement's error in the list.
  const isCreateEvent = /^CREATE DEFINER = \S+ EVENT /.test(step.sql.text);
  const own = rows.filter(
    ({ Level, Code }) => !(isCreateEvent && Level === 'Error') && !step.expectedWarnings?.includes(Code),
  );
  return own.map(({ Level, Code, Message }) => `${Level} ${Code}: ${withoutSecrets(Message, Code, step.sql)}`);
}

/** A firewall procedure refuses with a row, not an error: in the column `result`, or in old versions with ERROR. */
function refusalIn(rows: Row[]): string | undefined {
  const refusal = rows
    .flatMap((row) => Object.entries(row))
    .find(([column, value]) => column === 'result' || String(value).startsWith('ERROR'));
  return refusal && !String(refusal[1]).startsWith('OK')
    ? `The firewall refused this. ${String(refusal[1])}`
    : undefined;
}

async function runStep(db: Database, step: Step, outcome: Outcome): Promise<StepOutcome> {
  let rows: Row[];
  try {
    const [result] = await db.query(step.sql.text);
    rows = Array.isArray(result) ? (result.flat() as Row[]) : [];
  } catch (error) {
    const failure = toFailure(error);
    if (failure.kind === 'unreachable') return ended(step, 'unknown', CONNECTION_LOST);
    // The connection to kill has already ended by itself.
    if (step.sql.text.startsWith('KILL ') && failure.errno === UNKNOWN_THREAD) return ended(step, 'done');
    outcome.problems.push(...(step.onFailure?.problems?.[failure.errno ?? 0] ?? []));
    return ended(step, 'failed', explainError(failure, step.sql));
  }
  const refusal = step.sql.text.startsWith('CALL ') && refusalIn(rows);
  if (refusal) return ended(step, 'failed', refusal);
  for (const { user, host, 'generated password': password } of rows.filter((row) => 'generated password' in row))
    outcome.passwords.push({ user: String(user), host: String(host), password: String(password) });
  return { ...ended(step, 'done'), warnings: await readWarnings(db, step) };
}

function performed(step: Step, result: StepResult | undefined, outcome: Outcome): StepOutcome {
  const { error, notices } = result ?? { error: 'This step needs a second connection.', notices: [] };
  outcome.notices.push(...notices);
  if (result?.isUnknown) return ended(step, 'unknown', error);
  return ended(step, error === undefined ? 'done' : 'failed', error);
}

/** Gives the step as it is to run now, or why it is not to run. What it finds replaces what the plan expected. */
async function settled(step: Step, outcome: Outcome): Promise<Step | NonNullable<StepOutcome['heldBack']>> {
  if (!step.settle) return step;
  const { sql: statement, isNeedless, notices = [] } = await step.settle();
  outcome.notices = [...outcome.notices.filter(({ code }) => code !== 'revoke-waits'), ...notices];
  if (statement) return { ...step, sql: statement };
  return isNeedless ? 'needless' : 'waits';
}

function statusOf(steps: StepOutcome[]): Outcome['status'] {
  if (steps.every(({ state }) => state === 'done')) return 'applied';
  if (steps.some(({ state }) => state === 'unknown')) return 'unknown';
  // A rehearsal's last step cleans up after it.
  const isCleanedUp = steps.findLast(({ isRehearsal }) => isRehearsal)?.state !== 'failed';
  return steps.some(({ state, isRehearsal }) => state === 'done' && !(isRehearsal && isCleanedUp))
    ? 'partial'
    : 'failed';
}

/** What a plan said about open connections is certain only if all of it ran. */
function asItStands(notice: Notice, status: Outcome['status']): Notice[] {
  if (!notice.volatile) return [notice];
  const text =
    notice.code === 'connections-left-behind'
      ? 'These connections were left open. You can end each on its account’s overview:'
      : notice.text;
  if (status === 'applied') return [{ ...notice, text }];
  return status === 'failed' ? [] : [{ ...notice, text: `Not every statement ran, so this may not all hold. ${text}` }];
}

/** Marks the passwords that the steps which ran have left expired. */
function markExpired({ passwords, steps }: Outcome, plan: Plan): Outcome['passwords'] {
  const ran = plan.steps.filter((_, index) => ['done', 'unknown'].includes(steps[index]?.state ?? ''));
  const isExpired = new Map<string, boolean>();
  for (const effect of effectsOf(ran))
    if ('settings' in effect && effect.settings.passwordExpired !== undefined)
      isExpired.set(accountKey(effect.account), effect.settings.passwordExpired);
  return passwords.map((entry) => (isExpired.get(accountKey(entry)) ? { ...entry, expired: true } : entry));
}

export type OnProgress = (progress: Progress) => void | Promise<void>;

export interface RunOptions {
  signInAs?: StepMeans['signInAs'];
  onProgress?: OnProgress;
  /** Once this is aborted, the running statement ends, and the rest are skipped. */
  signal?: AbortSignal;
  beforeStep?(finished: readonly StepOutcome[]): Promise<void>;
  /** Account statements run with this default database in place of `mysql`. */
  accountsDatabase?: string;
  /** Waits for the gateways, and gives the reason if one lacks the latest change. */
  awaitGateways?(): Promise<string | undefined>;
}

/** Runs the steps in order on one connection. `RunState` decides which are skipped after a failure. */
export async function runPlan(
  db: Database,
  plan: Plan,
  { onProgress, beforeStep, awaitGateways, accountsDatabase = 'mysql', signal, signInAs }: RunOptions = {},
): Promise<Outcome> {
  const outcome: Outcome = {
    title: plan.title,
    status: 'unknown',
    steps: [],
    problems: [],
    notices: plan.notices.filter(outlastsPlan),
    passwords: [],
    connectionDetails: plan.connectionDetails,
  };
  if (plan.sessionSetting) await db.query(plan.sessionSetting.text);
  const selectDatabaseFor = defaultDatabaseChooser(db, accountsDatabase);
  const runWhenReady = async (planned: Step): Promise<StepOutcome> => {
    await beforeStep?.(outcome.steps);
    const step = await settled(planned, outcome).catch(toFailure);
    if (step instanceof Failure) return ended(planned, 'failed', step.message);
    if (typeof step === 'string') return { ...ended(planned, 'skipped'), heldBack: step };
    if (step.perform) return performed(step, signInAs && (await step.perform({ db, signInAs, signal })), outcome);
    await selectDatabaseFor(step.sql);
    const lag = step.afterGateways && (await awaitGateways?.());
    return lag ? ended(step, 'failed', lag) : runStep(db, step, outcome);
  };
  const run = new RunState();
  for (const step of plan.steps) {
    if (signal?.aborted) run.stop();
    const alarm = run.mustRestore(step) && step.onFailure?.alarm;
    const result = run.skips(step) ? ended(step, 'skipped') : await runWhenReady(step);
    if (!result.heldBack) run.record(step, result.state);
    outcome.steps.push(result);
    if (result.state === 'done' || result.state === 'unknown') outcome.passwords.push(...(step.generated ?? []));
    if (alarm && result.state !== 'done') outcome.notices.push(alarm);
    await onProgress?.({ done: outcome.steps.length, total: plan.steps.length });
  }
  const status = statusOf(outcome.steps.filter(({ heldBack }) => !heldBack));
  return {
    ...outcome,
    status,
    passwords: markExpired(outcome, plan),
    notices: outcome.notices.flatMap((notice) => asItStands(notice, status)),
  };
}
