import { ACTIVITY_PERIODS, PROFILE_TABLES, type ProfileKind } from './names';
import { when } from './routine-parts';

// These functions write the routines' statements on the evidence tables. Names are passed as SQL expressions.

const TABLES = ['firewall_rule_usage', 'firewall_rule_notes', 'firewall_activity'];

/** The routine must declare a variable `fresh`. `hashes` is a query that gives the rules about to be added, as RULE_HASH. */
export function noteNewRules(kind: ProfileKind, name: string, hashes: string, areRecorded: boolean): string[] {
  const periods = Object.values(ACTIVITY_PERIODS).map(
    ({ length }) => `('${kind}', ${name}, ${length}, UNIX_TIMESTAMP() DIV ${length} * ${length}, fresh)`,
  );
  return [
    `INSERT IGNORE INTO firewall_rule_notes (KIND, NAME, RULE_HASH, ADDED_AT, RECORDED)\n  SELECT '${kind}', ${name}, RULE_HASH, UTC_TIMESTAMP(3), ${areRecorded} FROM (${hashes}) AS added`,
    'SET fresh = ROW_COUNT()',
    when('fresh > 0', [
      `INSERT INTO firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START, NEW_RULES)\n  VALUES ${periods.join(', ')}\n  ON DUPLICATE KEY UPDATE NEW_RULES = NEW_RULES + fresh`,
    ]),
  ];
}

export const DECLARE_FRESH = 'DECLARE fresh INT';

/** A rule that comes back must count as new and unreviewed. */
export function forgetNotesOfGoneRules(kind: ProfileKind, name: string): string {
  const { rules, key } = PROFILE_TABLES[kind];
  return `DELETE FROM firewall_rule_notes WHERE KIND = '${kind}' AND NAME = ${name}\n  AND NOT EXISTS (SELECT 1 FROM cache_${rules} AS kept WHERE kept.${key} = ${name} AND kept.RULE_HASH = firewall_rule_notes.RULE_HASH)`;
}

export function forgetEvidence(kind: ProfileKind, name: string): string[] {
  return TABLES.map((table) => `DELETE FROM ${table} WHERE KIND = '${kind}' AND NAME = ${name}`);
}

export function moveEvidence(fromKind: ProfileKind, from: string, toKind: ProfileKind, to: string): string[] {
  return [
    ...forgetEvidence(toKind, to),
    ...TABLES.map(
      (table) => `UPDATE ${table} SET KIND = '${toKind}', NAME = ${to} WHERE KIND = '${fromKind}' AND NAME = ${from}`,
    ),
  ];
}
