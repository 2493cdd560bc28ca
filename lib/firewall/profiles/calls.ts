import { PROFILE_TABLES } from '@/db/firewall/names';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { identifier, join, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import type { Step } from '@/lib/base/plan/plan';
import { chunks } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import type { Backend } from './backend';
import { MATCHING_MEANINGS, MODE_MEANINGS, profileLabel, type Matching, type Mode } from './profile';

const RULES_PER_STATEMENT = 500;

export function call({ schema }: Backend, procedure: string, values: (string | null | Sql)[], summary: string): Step {
  const parts = values.map((value) => (typeof value === 'object' && value !== null ? value : literal(value)));
  return { sql: sql`CALL ${identifier(schema, procedure)}(${join(parts)})`, summary };
}

/** With `trainer` left out, the group keeps the one it has. */
export function setModeCall(backend: Backend, ref: ProfileRef, mode: Mode | 'RESET', trainer?: string | null): Step {
  const summary =
    mode === 'RESET'
      ? `Remove every rule of ${profileLabel(ref)}, and set it to OFF.`
      : `Set ${profileLabel(ref)} to ${mode}. ${MODE_MEANINGS[mode]}`;
  if (ref.kind === 'account') return call(backend, 'sp_set_firewall_mode', [ref.name, mode], summary);
  if (trainer === undefined) return call(backend, 'sp_set_firewall_group_mode', [ref.name, mode], summary);
  return call(
    backend,
    'sp_set_firewall_group_mode_and_user',
    [ref.name, mode, trainer],
    `${summary} It learns from ${trainer ?? 'every member'}.`,
  );
}

export function setMatchingCall(backend: Backend, ref: ProfileRef, matching: Matching): Step {
  const summary = `Set the matching of ${profileLabel(ref)} to ${matching}. ${MATCHING_MEANINGS[matching]}`;
  return call(backend, `sp_set_${ref.kind}_matching`, [ref.name, matching], summary);
}

export function reloadCall(backend: Backend, ref: ProfileRef): Step {
  const procedure = ref.kind === 'group' ? 'sp_reload_firewall_group_rules' : 'sp_reload_firewall_rules';
  return call(
    backend,
    procedure,
    [ref.name],
    'Replace the active rules with the saved ones. This leaves the profile OFF.',
  );
}

export function enlistCall(backend: Backend, group: string, member: string): Step {
  return call(backend, 'sp_firewall_group_enlist', [group, member], `Add ${member} to group ${group}.`);
}

export function delistCall(backend: Backend, group: string, member: string): Step {
  return call(backend, 'sp_firewall_group_delist', [group, member], `Take ${member} out of group ${group}.`);
}

const lines = (parts: Sql[]): Sql => (parts.length > 0 ? sql`\n  ${join(parts, ',\n  ')}` : join([]));

export function ruleArray(rules: string[]): Sql {
  return sql`JSON_ARRAY(${lines(rules.map(literal))})`;
}

export function editInPlaceCall(backend: Backend, ref: ProfileRef, add: string[], remove: string[]): Step {
  const changes = [
    add.length > 0 && `Add ${count(add.length, 'rule')}`,
    remove.length > 0 && `${add.length > 0 ? 'remove' : 'Remove'} ${count(remove.length, 'rule')}`,
  ];
  const which = changes.every(Boolean) ? ' The first list is added, and the second removed.' : '';

  return call(
    backend,
    `sp_edit_${ref.kind}_rules`,
    [ref.name, ruleArray(add), ruleArray(remove)],
    `${changes.filter(Boolean).join(' and ')} in ${profileLabel(ref)}, saved and active at once.${which}`,
  );
}

export function storedRuleSteps({ schema }: Backend, ref: ProfileRef, add: string[], remove: string[]): Step[] {
  const { rules, key } = PROFILE_TABLES[ref.kind];
  const table = identifier(schema, rules);
  return [
    ...chunks(remove, RULES_PER_STATEMENT).map((batch) => ({
      // Rules are compared as bytes, since the collation may ignore case. Saving a recording can change their IDs.
      sql: sql`DELETE FROM ${table} WHERE ${identifier(key)} = ${literal(ref.name)}\n  AND CAST(CONVERT(RULE USING utf8mb4) AS BINARY) IN (${lines(batch.map(literal))})`,
      summary: `Remove ${count(batch.length, 'saved rule')}.`,
    })),
    ...chunks(add, RULES_PER_STATEMENT).map((batch) => ({
      sql: sql`INSERT INTO ${table} (${identifier(key)}, RULE) VALUES${lines(batch.map((rule) => sql`(${literal(ref.name)}, ${literal(rule)})`))}`,
      summary: `Save ${count(batch.length, 'new rule')}.`,
    })),
  ];
}

export function deleteRowStep({ schema }: Backend, ref: ProfileRef): Step {
  const { profiles, key } = PROFILE_TABLES[ref.kind];
  return {
    sql: sql`DELETE FROM ${identifier(schema, profiles)} WHERE ${identifier(key)} = ${literal(ref.name)}`,
    summary: `Delete ${profileLabel(ref)}.`,
  };
}
