import type { Database } from '@/db/database';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { builtInBackend } from '@/lib/firewall/profiles/backend';
import { readRules } from '@/lib/firewall/profiles/inspect';
import { fingerprintOf } from '@/lib/firewall/rules/abbreviation';
import { analyseRule } from '@/lib/firewall/rules/analysis';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { identifier, integer, join, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';

const HOUR = 3600;
const HOURS = 5 * 24;

/** Two profiles get a made-up past, so that their charts have something to show. */
const PROFILES = [
  {
    name: 'checkout',
    member: 'shop_checkout@127.0.0.1',
    startedHoursAgo: HOURS,
    busiestHour: 30_000,
    unmatchedShare: 0,
    detectedUntilHour: 72,
  },
  {
    name: 'reporting',
    member: 'bi_dashboard@127.0.0.1',
    startedHoursAgo: 40,
    busiestHour: 10_000,
    unmatchedShare: 0.002,
    detectedUntilHour: Infinity,
  },
];
type SampleProfile = (typeof PROFILES)[number];

export function hasSampleHistory({ kind, name }: ProfileRef): boolean {
  return kind === 'group' && PROFILES.some((profile) => profile.name === name);
}

const table = (name: string): Sql => identifier(FIREWALL_SCHEMA, name);
const hoursAgo = (hours: number): Sql => sql`UTC_TIMESTAMP() - INTERVAL ${integer(Math.round(hours * HOUR))} SECOND`;
const row = (...values: Sql[]): Sql => sql`(${join(values)})`;

/** Most rules come in a recording's first hour, and the rest ever more slowly. */
const addedAfterHours = (index: number, rules: number): number => Math.floor(20 * (index / rules) ** 4);

function statementsFor(
  { name, member, startedHoursAgo, busiestHour, unmatchedShare, detectedUntilHour }: SampleProfile,
  given: string[],
  now: number,
): Sql[] {
  const isRisky = (rule: string): boolean => analyseRule(rule).risks.length > 0;
  const rules = given.toSorted((left, right) => Number(isRisky(left)) - Number(isRisky(right)));
  const owner = [literal('group'), literal(name)];
  const hours = Array.from({ length: startedHoursAgo }, (_, index) => {
    const start = (Math.floor(now / HOUR) - startedHoursAgo + index) * HOUR;
    const daylight = 0.6 - 0.4 * Math.cos((2 * Math.PI * ((start / HOUR) % 24)) / 24);
    const granted = Math.round(busiestHour * daylight * (1 + 0.08 * Math.sin(index * 7)));
    const newRules = rules.filter((_rule, place) => addedAfterHours(place, rules.length) === index).length;
    return {
      start,
      granted,
      newRules,
      detected: index > 24 && index < detectedUntilHour ? granted : 0,
      unmatched: newRules + (index > 24 && index % 5 === 0 ? Math.round(granted * unmatchedShare) : 0),
    };
  });
  const hitsOfEach = hours.reduce((sum, { granted }) => sum + granted, 0) / rules.length;

  const facts = rules.map((rule, index) => {
    const added = hoursAgo(startedHoursAgo - addedAfterHours(index, rules.length));
    const hits = isRisky(rule) ? 1 : Math.round(hitsOfEach * (1.7 - (1.6 * index) / rules.length));
    const isReviewed = name === 'checkout' && !isRisky(rule);
    return { key: [...owner, sql`UNHEX(${literal(fingerprintOf(rule))})`], added, hits, isReviewed };
  });
  const usage = facts.map(({ key, added, hits }) =>
    row(...key, literal(member), integer(hits), added, hits === 1 ? added : hoursAgo(1)),
  );
  const notes = facts.map(({ key, added, isReviewed }) =>
    row(...key, added, sql`TRUE`, isReviewed ? sql`'dba@localhost', ${hoursAgo(72)}` : sql`NULL, NULL`),
  );
  const activity = hours.map(({ start, granted, unmatched, newRules, detected }) =>
    row(...owner, ...[HOUR, start, granted, unmatched, newRules, detected].map(integer)),
  );
  return [
    sql`INSERT INTO ${table('firewall_rule_usage')} VALUES ${join(usage)}`,
    sql`REPLACE INTO ${table('firewall_rule_notes')} VALUES ${join(notes)}`,
    sql`INSERT INTO ${table('firewall_activity')}
      (KIND, NAME, PERIOD_SECONDS, PERIOD_START, GRANTED, UNMATCHED, NEW_RULES, DETECTED) VALUES ${join(activity)}`,
  ];
}

export async function loadSampleHistory(db: Database): Promise<void> {
  const statements = [
    sql`DELETE FROM ${table('firewall_activity')}`,
    sql`UPDATE ${table('firewall_settings')} SET COUNTING_SINCE = ${hoursAgo(HOURS)}`,
  ];
  for (const profile of PROFILES) {
    const { cached } = await readRules(db, builtInBackend(FIREWALL_SCHEMA), { kind: 'group', name: profile.name });
    statements.push(...statementsFor(profile, cached, Date.now() / 1000));
  }
  statements.push(sql`INSERT INTO ${table('firewall_activity')}
    SELECT 'all', '', PERIOD_SECONDS, PERIOD_START, SUM(GRANTED), SUM(UNMATCHED - NEW_RULES), 0, 0
    FROM ${table('firewall_activity')} GROUP BY PERIOD_SECONDS, PERIOD_START`);
  for (const { text } of statements) await db.query(text);
}
