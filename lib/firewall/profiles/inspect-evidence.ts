import type { Database } from '@/db/database';
import { Failure } from '@/db/failure';
import { ACTIVITY_PERIODS, FIREWALL_SCHEMA, PROFILE_TABLES } from '@/db/firewall/names';
import { fingerprintOf } from '@/lib/firewall/rules/abbreviation';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { selectRow, selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { identifier, integer, join, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { groupBy } from '@/lib/base/util/lists';
import { whyNoEvidence, type Firewall } from './backend';
import {
  combinedEvidence,
  NO_EVIDENCE,
  RANGES,
  type Activity,
  type ActivityPeriod,
  type ProfileEvidence,
  type RangeName,
} from './evidence';
import type { WholeProfile } from './profile';
import { quietRunOf, type CountedPeriod, type Readiness, type ReviewedReadiness } from './readiness';
import { isShown, reviewRules, withEvidence } from './review';

const ID_DIGITS = 20;
const table = (name: string): Sql => identifier(FIREWALL_SCHEMA, name);
const seconds = (time: Sql): Sql => sql`TIMESTAMPDIFF(SECOND, '1970-01-01', ${time})`;
const isOf = ({ kind, name }: ProfileRef): Sql => sql`KIND = ${literal(kind)} AND NAME = ${literal(name)}`;
const total = (column: Sql): Sql => sql`CAST(COALESCE(SUM(${column}), 0) AS SIGNED)`;
const ID = sql`LOWER(LEFT(HEX(RULE_HASH), ${integer(ID_DIGITS)}))`;

/** Evidence names a rule by a short hash, since its text may be long. */
export function ruleId(rule: string): string {
  return fingerprintOf(rule).slice(0, ID_DIGITS);
}

function readClock(db: Database): Promise<{ now: number; countingSince: number }> {
  return selectRow(
    db,
    sql`SELECT UNIX_TIMESTAMP() AS now, COALESCE(${seconds(sql`COUNTING_SINCE`)}, UNIX_TIMESTAMP()) AS countingSince FROM ${table('firewall_settings')}`,
  );
}

export async function readEvidence(db: Database, profile: ProfileRef): Promise<ProfileEvidence> {
  const [clock, usage, notes] = await Promise.all([
    readClock(db),
    selectRows<{ id: string; account: string; hits: number; firstSeen: number; lastSeen: number }>(
      db,
      sql`SELECT ${ID} AS id, USERHOST AS account, HITS AS hits, ${seconds(sql`FIRST_SEEN`)} AS firstSeen,
        ${seconds(sql`LAST_SEEN`)} AS lastSeen FROM ${table('firewall_rule_usage')} WHERE ${isOf(profile)}`,
    ),
    selectRows<{ id: string; addedAt: number | null; recorded: number; reviewer: string | null; reviewedAt: number }>(
      db,
      sql`SELECT ${ID} AS id, ${seconds(sql`ADDED_AT`)} AS addedAt, RECORDED AS recorded, REVIEWED_BY AS reviewer,
        ${seconds(sql`REVIEWED_AT`)} AS reviewedAt FROM ${table('firewall_rule_notes')} WHERE ${isOf(profile)}`,
    ),
  ]);
  const rules: ProfileEvidence['rules'] = {};
  for (const [id, rows] of groupBy(usage, (row) => row.id))
    rules[id] = combinedEvidence(
      rows.map(({ account, hits, firstSeen, lastSeen }) => ({ hits, firstSeen, lastSeen, members: [account] })),
    );
  for (const { id, addedAt, recorded, reviewer, reviewedAt } of notes) {
    const review = reviewer ? { by: reviewer, at: reviewedAt } : undefined;
    rules[id] = { ...(rules[id] ?? NO_EVIDENCE), addedAt: addedAt ?? undefined, isRecorded: !!recorded, review };
  }
  return { ...clock, rules };
}

const periodsCovering = (span: number): number =>
  span <= ACTIVITY_PERIODS.fine.kept ? ACTIVITY_PERIODS.fine.length : ACTIVITY_PERIODS.coarse.length;

/** Counts only the stored periods that begin after `from`. */
function readCountsSince(db: Database, profile: ProfileRef, from: number, now: number): Promise<{ ran: number }> {
  return selectRow(
    db,
    sql`SELECT ${total(sql`GRANTED`)} AS ran FROM ${table('firewall_activity')}
      WHERE ${isOf(profile)} AND PERIOD_SECONDS = ${integer(periodsCovering(now - from))} AND PERIOD_START > ${integer(from)}`,
  );
}

async function readDetection(db: Database, profile: ProfileRef, now: number): Promise<Readiness['detection']> {
  const [version = 0] = await selectValues<number>(db, sql`SELECT SCHEMA_VERSION FROM ${table('firewall_settings')}`);
  if (version < 4) return 'uncounted';
  const { rules, key } = PROFILE_TABLES[profile.kind];
  const usage = sql`${table('firewall_rule_usage')} WHERE ${isOf(profile)}`;
  const enforced = sql`SELECT RULE_HASH FROM ${table(`cache_${rules}`)} WHERE ${identifier(key)} = ${literal(profile.name)}`;
  const periods = await selectRows<CountedPeriod>(
    db,
    sql`SELECT PERIOD_START AS start, PERIOD_SECONDS AS length, GRANTED AS granted, DETECTED AS detected, UNMATCHED + BLOCKED AS missed
      FROM ${table('firewall_activity')} WHERE ${isOf(profile)} ORDER BY PERIOD_START`,
  );
  const [removedRuleUsedAt] = await selectValues<number | null>(
    db,
    sql`SELECT ${seconds(sql`MAX(LAST_SEEN)`)} + 1 FROM ${usage} AND RULE_HASH NOT IN (${enforced})`,
  );
  const run = quietRunOf(periods, now - ACTIVITY_PERIODS.fine.kept, removedRuleUsedAt ?? undefined);
  if (!run) return 'untried';

  const used = sql`${usage} AND ${seconds(sql`LAST_SEEN`)} >= ${integer(run.traffic?.from ?? now)}`;
  const [rulesUsed = 0] = await selectValues<number>(db, sql`SELECT COUNT(DISTINCT RULE_HASH) FROM ${used}`);
  const members = sql`SELECT MEMBER_ID FROM ${table('cache_firewall_membership')} WHERE GROUP_ID = ${literal(profile.name)}`;
  const silentMembers =
    profile.kind === 'group'
      ? await selectValues(db, sql`${members} AND MEMBER_ID NOT IN (SELECT USERHOST FROM ${used}) ORDER BY 1`)
      : [];
  return { ...run, rulesUsed, silentMembers };
}

async function readTrafficReadiness(db: Database, profile: ProfileRef): Promise<Readiness> {
  const { rules, key } = PROFILE_TABLES[profile.kind];
  const { now, countingSince } = await readClock(db);
  const { lastAdded, ...totals } = await selectRow<
    Pick<Readiness, 'statements' | 'rules'> & { lastAdded: number | null }
  >(
    db,
    sql`SELECT ${seconds(sql`MAX(ADDED_AT)`)} AS lastAdded, ${total(sql`hits`)} AS statements, COUNT(*) AS rules
      FROM ${table(`cache_${rules}`)} AS enforced
      LEFT JOIN (SELECT * FROM ${table('firewall_rule_notes')} WHERE ${isOf(profile)}) AS notes USING (RULE_HASH)
      LEFT JOIN (SELECT RULE_HASH, SUM(HITS) AS hits FROM ${table('firewall_rule_usage')} WHERE ${isOf(profile)} GROUP BY 1) AS used USING (RULE_HASH)
      WHERE enforced.${identifier(key)} = ${literal(profile.name)}`,
  );
  return {
    ...totals,
    now,
    detection: await readDetection(db, profile, now),
    secondsSinceNewRule: lastAdded === null ? undefined : now - lastAdded,
    secondsCounted: now - countingSince,
    statementsSince: (await readCountsSince(db, profile, lastAdded ?? countingSince, now)).ran,
  };
}

export async function readReadiness(db: Database, profile: WholeProfile): Promise<ReviewedReadiness> {
  const ids = new Map(profile.rules.cached.map((rule) => [rule, ruleId(rule)]));
  const families = reviewRules(profile.rules, profile.matching, new Map());
  const rules = withEvidence(families, ids, await readEvidence(db, profile));
  const countShown = (show: string): number => rules.filter((rule) => isShown(rule, show)).length;
  return {
    ...(await readTrafficReadiness(db, profile)),
    unreviewed: countShown('unreviewed'),
    seenOnce: countShown('once'),
  };
}

/** Returns the shortest range that holds all that was counted, up to 48 hours. */
async function fittingRange(db: Database, owner: Sql, now: number): Promise<RangeName> {
  const { fine, coarse } = ACTIVITY_PERIODS;
  const first = (length: number): Sql =>
    sql`(SELECT MIN(PERIOD_START) FROM ${table('firewall_activity')} WHERE ${owner} AND PERIOD_SECONDS = ${integer(length)})`;
  const starts = await selectRow<{ fine: number | null; coarse: number | null }>(
    db,
    sql`SELECT ${first(fine.length)} AS fine, ${first(coarse.length)} AS coarse`,
  );
  if (starts.coarse !== null && (starts.fine ?? Infinity) >= starts.coarse + coarse.length) return '48h';
  const age = now - (starts.fine ?? now);
  return (['10m', '2h'] as const).find((name) => age < RANGES[name].periods * RANGES[name].length) ?? '48h';
}

/** Without a profile, this reads the activity of the firewall as a whole. */
export async function readActivity(
  db: Database,
  profile: ProfileRef | undefined,
  wanted: string | undefined,
): Promise<Activity> {
  const { now } = await readClock(db);
  const owner = profile ? isOf(profile) : sql`KIND = 'all' AND NAME = ''`;
  const range = wanted && Object.hasOwn(RANGES, wanted) ? (wanted as RangeName) : await fittingRange(db, owner, now);
  const { periods, length } = RANGES[range];
  const first = (Math.floor(now / length) - periods + 1) * length;
  const own = (column: Sql): Sql => total(sql`IF(${owner}, ${column}, 0)`);
  // New rules are counted under their profiles alone.
  const rows = await selectRows<ActivityPeriod>(
    db,
    sql`SELECT PERIOD_START DIV ${integer(length)} * ${integer(length)} AS start, ${own(sql`GRANTED`)} AS granted,
        ${own(sql`UNMATCHED`)} AS unmatched, ${own(sql`BLOCKED`)} AS blocked, ${total(sql`NEW_RULES`)} AS newRules
      FROM ${table('firewall_activity')} WHERE ${join([profile && owner, sql`PERIOD_START >= ${integer(first)}`], ' AND ')}
        AND PERIOD_SECONDS = ${integer(periodsCovering(periods * length))} GROUP BY 1`,
  );
  const byStart = new Map(rows.map((row) => [row.start, row]));
  const periodAt = (start: number): ActivityPeriod =>
    byStart.get(start) ?? { start, granted: 0, unmatched: 0, blocked: 0, newRules: 0 };
  return {
    range,
    periods: Array.from({ length: periods }, (_, index) => periodAt(first + index * length)),
    readiness: profile && (await readTrafficReadiness(db, profile)),
  };
}

export function requireEvidence({ backend }: Firewall): void {
  if (!backend.hasEvidence) throw new Failure('invalid', whyNoEvidence(backend));
}
