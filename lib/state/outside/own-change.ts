import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { RUNNER_ROUTINE, TEMPORARY_SCHEMA } from '@/db/temporary/names';
import { accountFromKey, accountKey, SWEEPER, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { Effect } from '@/lib/base/plan/effect';
import type { ShownStep } from '@/lib/base/plan/plan';
import { END_MARKER } from '@/lib/identity/accounts/metadata';
import type { Moment, PlanTrace } from '@/lib/state/history/trace';
import type { UndoRecord } from '@/lib/state/history/undo-record';
import { lossOf, type Claim } from './claims';

/** A step that is not sure may or may not have run. */
export interface OwnStep extends ShownStep {
  effects: Effect[];
  isSure: boolean;
}

/** This is a history entry of ours that the baseline does not include yet. */
export interface OwnChange {
  id: string;
  operator: AccountName;
  startedAt: string;
  /** It had not ended when the sample began to read. */
  isRunning: boolean;
  /** The steps that failed or were skipped are left out. */
  steps: OwnStep[];
  /** An earlier release wrote no trace, and nor does an operator who may not. Then only the undo record is left. */
  trace?: PlanTrace;
  before?: Moment;
  after?: Moment;
  record?: UndoRecord;
}

export const effectsIn = ({ steps }: OwnChange): Effect[] => steps.flatMap(({ effects }) => effects);

export function runs({ steps }: OwnChange, statement: RegExp): boolean {
  return steps.some(({ sql }) => statement.test(sql));
}

const QUOTED_NAME = /'((?:[^'\\]|\\.|'')*)'@'([^']*)'/g;
const OWN_ROLE = /(?:TO|ROLE|EXISTS) (portcullis_\w+)$/g;

function keysNamedIn(steps: readonly ShownStep[]): string[] {
  return steps.flatMap(({ sql }) => [
    ...[...sql.matchAll(QUOTED_NAME)].map(([, user = '', host]) => `${user.replace(/['\\](.)/g, '$1')}@${host}`),
    ...[...sql.matchAll(OWN_ROLE)].map(([, role = '']) => accountKey(accountFromKey(role))),
  ]);
}

/** Returns the keys of the accounts for which no effect says what the change does. Any difference may be its work. */
export function unforeseenKeys({ steps, trace, record }: OwnChange): string[] {
  if (trace) {
    const rehearsal = steps.filter(({ isRehearsal }) => isRehearsal);
    const last = rehearsal.at(-1);
    const isCleanedUp = last?.isSure && last.effects.some(({ kind }) => kind === 'drop');
    return isCleanedUp ? [] : keysNamedIn(rehearsal);
  }
  const named = keysNamedIn(steps);
  if (!record) return named;
  return [...(record.subjects.accounts ?? []).map(accountKey), ...named.filter((key) => key.startsWith('portcullis_'))];
}

/** A step that sets or removes an end time has no effect, but names the end time's attribute. */
export function endTimeClaim({ steps }: OwnChange): Claim {
  const pattern = new RegExp(`${END_MARKER}([0-9a-f]{12})`, 'g');
  const ids = new Set(steps.flatMap(({ sql }) => [...sql.matchAll(pattern)].map(([, id]) => id)));
  return ids.size > 0 ? { endTime: ({ id }) => ids.has(id) } : {};
}

export const EDITS_GRANT_TABLES = /^DELETE FROM mysql\.(role_edges|default_roles) /;
const CHANGES_ROUTINES = /^(?:(?:CREATE|DROP) (?:DEFINER ?= ?\S+ )?(?:PROCEDURE|FUNCTION)|DROP DATABASE) /;

function isOnOwnRoutine({ scope }: Grant): boolean {
  if (scope.level !== 'routine') return false;
  return [FIREWALL_SCHEMA, TEMPORARY_SCHEMA].includes(scope.database) || scope.routine === RUNNER_ROUTINE;
}

/** Returns what MySQL itself may do to accounts that the change does not name, or nothing if it cannot touch them. */
export function sideEffectClaims(change: OwnChange): ((account: AccountName) => Claim[]) | undefined {
  const gone = new Set<string>();
  const renamed = new Set<string>();
  for (const effect of effectsIn(change)) {
    if (effect.kind === 'drop' || effect.kind === 'rename') gone.add(accountKey(effect.account));
    if (effect.kind === 'rename') renamed.add(accountKey(effect.to));
  }
  const follows = (role: AccountName, how: string): boolean =>
    (how === 'removed' ? gone : renamed).has(accountKey(role));
  const ofMembers: Claim[] = [
    ...(gone.size > 0 ? [{ role: follows, defaultRole: follows }] : []),
    ...(runs(change, EDITS_GRANT_TABLES) ? (change.trace?.accounts ?? []).map(lossOf) : []),
  ];
  if (!runs(change, CHANGES_ROUTINES)) return ofMembers.length > 0 ? () => ofMembers : undefined;
  // A routine's grants go with it, and automatic_sp_privileges gives some to whoever creates or defines it.
  const makers = [change.operator, SWEEPER].map(accountKey);
  return (account) => [
    ...ofMembers,
    { grant: (grant, how) => isOnOwnRoutine(grant) && (how === 'removed' || makers.includes(accountKey(account))) },
  ];
}
