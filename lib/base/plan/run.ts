import type { Database } from '@/db/database';
import { toFailure } from '@/db/failure';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { defaultDatabaseChooser } from './default-database';
import { explainError, withoutSecrets } from './explain-error';
import { makeNotice, type Outcome, type Plan, type Progress, type Step, type StepOutcome } from './plan';
import { showStep } from './preview';

type Row = Record<string, unknown>;

async function readWarnings(db: Database, step: Step): Promise<string[]> {
  const rows = await selectRows<{ Level: string; Code: number; Message: string }>(db, sql`SHOW WARNINGS`).catch(
    () => [],
  );
  // CREATE EVENT leaves an earlier statement's error in the list.
  const own = step.sql.text.startsWith('CREATE EVENT') ? rows.filter(({ Level }) => Level !== 'Error') : rows;
  return own.map(({ Level, Code, Message }) => `${Level} ${Code}: ${withoutSecrets(Message, Code, step.sql)}`);
}

/** Success sends no column named `result`. Old versions name the column otherwise, and start the text with ERROR. */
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
    if (failure.kind === 'unreachable') {
      const message = 'The connection was lost while this ran, so it may or may not have taken effect.';
      return { ...showStep(step), state: 'unknown', warnings: [], error: message };
    }
    if (step.doneAlready && failure.errno === step.doneAlready)
      return { ...showStep(step), state: 'done', warnings: [] };
    outcome.problems.push(...(step.explain?.[failure.errno ?? 0] ?? []));
    return { ...showStep(step), state: 'failed', warnings: [], error: explainError(failure, step.sql) };
  }
  const refusal = step.refusesByRow && refusalIn(rows);
  if (refusal) return { ...showStep(step), state: 'failed', warnings: [], error: refusal };
  for (const row of rows.filter((candidate) => 'generated password' in candidate)) {
    outcome.passwords.push({
      user: String(row.user),
      host: String(row.host),
      password: String(row['generated password']),
    });
  }
  return { ...showStep(step), state: 'done', warnings: await readWarnings(db, step) };
}

function statusOf(steps: StepOutcome[]): Outcome['status'] {
  if (steps.every(({ state }) => state === 'done')) return 'applied';
  if (steps.some(({ state }) => state === 'unknown')) return 'unknown';
  return steps.some(({ state }) => state === 'done') ? 'partial' : 'failed';
}

export type OnProgress = (progress: Progress) => void;

export interface RunOptions {
  onProgress?: OnProgress;
  beforeStep?(finished: readonly StepOutcome[]): Promise<void>;
  /** The default database for account statements, if not `mysql`. */
  accountsDatabase?: string;
  /** Waits for the gateways, and gives the reason if one lacks the latest change. */
  awaitGateways?(): Promise<string | undefined>;
}

/** Runs the steps in order on one connection. A failure stops its own group, or without one the whole plan. */
export async function runPlan(
  db: Database,
  plan: Plan,
  { onProgress, beforeStep, awaitGateways, accountsDatabase }: RunOptions = {},
): Promise<Outcome> {
  const outcome: Outcome = {
    title: plan.title,
    status: 'unknown',
    steps: [],
    problems: [],
    notices: [],
    passwords: [],
    handover: plan.handover,
  };
  if (plan.sessionSetting) await db.query(plan.sessionSetting.text);
  const selectDatabaseFor = defaultDatabaseChooser(db, accountsDatabase);
  const runWhenReady = async (step: Step): Promise<StepOutcome> => {
    await beforeStep?.(outcome.steps);
    await selectDatabaseFor(step.sql);
    const error = step.afterGateways && (await awaitGateways?.());
    return error ? { ...showStep(step), state: 'failed', warnings: [], error } : runStep(db, step, outcome);
  };
  const begun = new Set<string | undefined>();
  const failed = new Set<string | undefined>();
  for (const step of plan.steps) {
    const restores = !!step.alarm && begun.has(step.group);
    // A step outside every group may rely on any step before it.
    const stopped =
      failed.has(undefined) ||
      (step.group === undefined
        ? failed.size > 0
        : [step.group, ...(step.needs ?? [])].some((group) => failed.has(group)));
    const result: StepOutcome =
      stopped && !restores ? { ...showStep(step), state: 'skipped', warnings: [] } : await runWhenReady(step);
    outcome.steps.push(result);
    if (step.alarm && restores && result.state !== 'done')
      outcome.notices.push(makeNotice('profile-mode-not-restored', step.alarm));
    if (result.state === 'done' || result.state === 'unknown') begun.add(step.group);
    if (result.state === 'unknown') failed.add(undefined);
    else if (result.state !== 'done' && !step.independent) failed.add(step.group);
    onProgress?.({ done: outcome.steps.length, total: plan.steps.length });
  }
  return { ...outcome, status: statusOf(outcome.steps) };
}
