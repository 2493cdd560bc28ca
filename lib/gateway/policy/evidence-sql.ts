import { ACTIVITY_PERIODS, PROFILE_TABLES } from '@/db/firewall/names';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { hex, identifier, integer, join, literal, nothing, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { utcText } from './store';

export interface Counts {
  granted: number;
  unmatched: number;
  blocked: number;
  /** These were judged while the profile was DETECTING. */
  detected: number;
}

export type Owner = ProfileRef | { kind: 'all'; name: '' };

export interface Usage {
  id: string;
  profile: ProfileRef;
  /** The hits came after this RESET of the profile, and the next one discards them. */
  resetAt: string;
  hash: string;
  account: string;
  hits: number;
  first: number;
  last: number;
}

export interface Period extends Counts {
  id: string;
  owner: Owner;
  length: number;
  start: number;
}

const row = (...values: Sql[]): Sql => sql`(${join(values)})`;

export function usageStatement(rows: Usage[]): Sql {
  const values = rows.map(({ profile, hash, account, hits, first, last }) =>
    row(
      literal(profile.kind),
      literal(profile.name),
      hex(hash),
      literal(account),
      integer(hits),
      literal(utcText(first)),
      literal(utcText(last)),
    ),
  );
  return sql`INSERT INTO firewall_rule_usage (KIND, NAME, RULE_HASH, USERHOST, HITS, FIRST_SEEN, LAST_SEEN)
    VALUES ${join(values)} AS new (k, n, r, u, more, earliest, latest) ON DUPLICATE KEY UPDATE
    HITS = HITS + more, FIRST_SEEN = LEAST(FIRST_SEEN, earliest), LAST_SEEN = GREATEST(LAST_SEEN, latest)`;
}

/** The column DETECTED came with version 4 of the schema. */
export function activityStatement(rows: Period[], hasDetected: boolean): Sql {
  const values = rows.map(({ owner, length, start, granted, unmatched, blocked, detected }) => {
    const numbers = [length, start, granted, unmatched, blocked, ...(hasDetected ? [detected] : [])];
    return row(literal(owner.kind), literal(owner.name), ...numbers.map(integer));
  });
  const ifDetected = (part: Sql): Sql => (hasDetected ? part : nothing);
  return sql`INSERT INTO firewall_activity (KIND, NAME, PERIOD_SECONDS, PERIOD_START, GRANTED, UNMATCHED, BLOCKED${ifDetected(sql`, DETECTED`)})
    VALUES ${join(values)} AS new (k, n, l, s, g, u, b${ifDetected(sql`, d`)}) ON DUPLICATE KEY UPDATE
    GRANTED = GRANTED + g, UNMATCHED = UNMATCHED + u, BLOCKED = BLOCKED + b${ifDetected(sql`, DETECTED = DETECTED + d`)}`;
}

/** The hits of a removed rule stay for a while, so that undo brings them back with it. */
export const PRUNING = [
  ...Object.values(ACTIVITY_PERIODS).map(
    ({ length, kept }) =>
      sql`DELETE FROM firewall_activity WHERE PERIOD_SECONDS = ${integer(length)} AND PERIOD_START < UNIX_TIMESTAMP() - ${integer(kept + length)}`,
  ),
  ...Object.entries(PROFILE_TABLES).map(
    ([kind, { rules, key }]) => sql`DELETE FROM firewall_rule_usage WHERE KIND = ${literal(kind)}
      AND LAST_SEEN < UTC_TIMESTAMP() - INTERVAL ${integer(ACTIVITY_PERIODS.coarse.kept)} SECOND
      AND NOT EXISTS (SELECT 1 FROM ${identifier(`cache_${rules}`)} AS kept
        WHERE kept.${identifier(key)} = firewall_rule_usage.NAME AND kept.RULE_HASH = firewall_rule_usage.RULE_HASH)`,
  ),
];
