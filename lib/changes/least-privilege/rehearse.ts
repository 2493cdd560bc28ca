// MySQL checks the privileges on tables, columns and routines when it prepares a statement. Nothing here executes one.

import type { Database } from '@/db/database';
import { toFailure, type Failure } from '@/db/failure';
import { accountKey } from '@/lib/base/mysql/names/account';
import { scopeLabel, tableOf, type Grant } from '@/lib/base/mysql/privileges/grant';
import { PRIVILEGES_AT } from '@/lib/base/mysql/privileges/levels';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { identifier, literal, sql } from '@/lib/base/mysql/sql/sql';
import { listNotice, makeNotice, type Notice, type StepMeans, type StepResult } from '@/lib/base/plan/plan';
import { unescapePattern } from '@/lib/base/util/like';
import { groupBy, keyBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { inBrief } from '@/lib/firewall/rules/format';
import type { WidthOf } from '@/lib/firewall/rules/hidden-values';
import { ruleToSql } from '@/lib/firewall/rules/rule-sql';
import { firstLines } from '@/lib/identity/impact/limits';
import type { RuleToRehearse } from './allowlist-needs';
import type { Doubt } from './doubts';
import { LOCKING_PRIVILEGES } from './holdings';
import type { Proposal } from './proposal';
import type { StandIn } from './stand-in';

/** These say nothing about the rule: a lock or a time ran out, or the server takes no more prepared statements. */
const PASSING_TROUBLE = [1205, 1213, 1317, 1461, 3024];
/** With these errors, MySQL refuses a statement for lack of a privilege. */
const DENIALS = [1044, 1045, 1142, 1143, 1227, 1345, 1356, 1370];
/** These may only mean that a name was looked for outside the application's database. */
const NO_DEFAULT_DATABASE = [1046, 1109, 1146, 1305];
const DENIAL = /^(.+?) command denied to user .* (?:table|routine) '(.*)'$/s;

interface Refusal {
  rehearsed: RuleToRehearse;
  failure: Failure;
}

/** A digest hides how many values a row or a call has, so the tables and routines are asked. */
async function readWidths(db: Database): Promise<(database: string | undefined) => WidthOf> {
  const rows = await selectRows<{ kind: string; schema: string; name: string; width: number }>(
    db,
    sql`SELECT 'table' AS kind, TABLE_SCHEMA AS \`schema\`, TABLE_NAME COLLATE utf8mb3_bin AS name, COUNT(*) AS width
        FROM information_schema.COLUMNS WHERE EXTRA NOT LIKE '%INVISIBLE%' GROUP BY 2, 3
      UNION ALL SELECT LOWER(ROUTINE_TYPE), SPECIFIC_SCHEMA, SPECIFIC_NAME COLLATE utf8mb3_bin, COUNT(*)
        FROM information_schema.PARAMETERS WHERE ORDINAL_POSITION > 0 GROUP BY 1, 2, 3`,
  );
  const keyOf = (...parts: (string | undefined)[]): string => parts.join('\0').toLowerCase();
  const widths = keyBy(rows, ({ kind, schema, name }) => keyOf(kind, schema, name));
  return (database) => (object, kind) => widths.get(keyOf(kind, object.schema ?? database, object.name))?.width;
}

async function prepare(db: Database, spelled: string, widthOf: WidthOf | undefined): Promise<Failure | undefined> {
  const text = ruleToSql(spelled, widthOf) ?? '';
  const failure = await db.query(sql`PREPARE rehearsed FROM ${literal(text)}`.text).then(() => undefined, toFailure);
  if (failure && (failure.kind === 'unreachable' || PASSING_TROUBLE.includes(failure.errno ?? 0))) throw failure;
  return failure;
}

async function prepareAll(db: Database, rules: RuleToRehearse[], signal: AbortSignal | undefined): Promise<Refusal[]> {
  const trials = rules.flatMap((rehearsed) => rehearsed.trials.map((trial) => ({ ...trial, rehearsed })));
  const widthsIn = trials.some(({ spelled }) => spelled.includes('...')) ? await readWidths(db) : undefined;
  const refusals: Refusal[] = [];
  for (const [database, alike] of groupBy(trials, (trial) => trial.database ?? '')) {
    if (database) await db.query(sql`USE ${identifier(database)}`.text);
    for (const { spelled, rehearsed } of alike) {
      if (signal?.aborted) throw new Error('It was interrupted.');
      const failure = await prepare(db, spelled, widthsIn?.(database));
      if (failure) refusals.push({ rehearsed, failure });
    }
  }
  return refusals;
}

/** Returns what the account holds now on the object that MySQL's refusal names, of the privileges that it names. */
function deniedGrants({ message }: Failure, { index, holdings }: Proposal): Grant[] {
  const [, named = '', name = ''] = DENIAL.exec(message) ?? [];
  const privileges = named.includes('locking') ? LOCKING_PRIVILEGES : named.toUpperCase().split(/, ?/);
  // A routine is named with its database.
  const objects = index.named([name, name.slice(name.indexOf('.') + 1)].map((each) => each.toLowerCase()));
  return holdings.likelyMeant(objects).flatMap((object) => {
    const known = [...PRIVILEGES_AT[object.scope.level], 'LOCK TABLES'];
    return (named === 'ANY' ? known : privileges.filter((each) => known.includes(each))).flatMap((privilege) =>
      holdings.onObject(object, privilege),
    );
  });
}

function nameToKeep({ scope }: Grant): string {
  if (scope.level === 'routine') return `${scope.database}.${scope.routine}`;
  return scope.level === 'database' ? `${unescapePattern(scope.database)}.*` : scopeLabel(tableOf(scope));
}

/** Returns what the account would lose of all that a rule may need. */
function atStake(rehearsed: RuleToRehearse, { granted }: Proposal, isKept: (grant: Grant) => boolean): Grant[] {
  const { grants, asGranted } = rehearsed.mayNeed();
  const anywhere = granted.filter(
    ({ scope, privilege }) => asGranted.includes(privilege) && scope.level !== 'restriction',
  );
  return [...grants, ...anywhere].filter((grant) => !isKept(grant));
}

/**
 * Finds the rules that MySQL cannot prepare whatever the privileges, so that the preview keeps what they may need: the
 * rehearsal cannot add to a plan that was shown. The operator's connection is asked, about rules with something at stake.
 */
export async function inspectUnprepared(db: Database, proposal: Proposal): Promise<Map<string, Doubt>> {
  const isKept = proposal.holdings.testOf(proposal.used);
  const rules = proposal.unused.length > 0 ? proposal.toRehearse : [];
  const asked = rules.filter((rehearsed) => atStake(rehearsed, proposal, isKept).length > 0);
  const widthsIn = asked.some(({ rule }) => rule.includes('...')) ? await readWidths(db) : undefined;
  const unprepared = new Map<string, Doubt>();
  for (const { rule, trials, qualified } of asked) {
    const failure = await prepare(db, qualified(), widthsIn?.(trials[0]?.database));
    if (failure && ![...DENIALS, ...NO_DEFAULT_DATABASE].includes(failure.errno ?? 0))
      unprepared.set(rule, { reason: `Preparing it gives error ${failure.errno}, which is not about privileges` });
  }
  return unprepared;
}

function confirmedNotice({ toRehearse, unconfirmed }: Proposal, refusals: Refusal[]): Notice {
  const failed = new Set(refusals.map(({ rehearsed }) => rehearsed)).size;
  const rest = failed + unconfirmed > 0 ? ` It could not confirm ${count(failed + unconfirmed, 'other rule')}.` : '';
  const confirmed = count(toRehearse.length - failed, 'rule');
  return makeNotice('rules-confirmed', `MySQL confirmed ${confirmed} with the narrower grants.${rest}`);
}

/**
 * A refusal stops the change if the rule may need something that the account would lose. Otherwise the account cannot
 * run that statement today either, or the rule does not prepare for another reason, and all that it may need stays.
 */
function judge(refusals: Refusal[], proposal: Proposal): StepResult {
  const isKept = proposal.holdings.testOf(proposal.used);
  const judged = refusals.map(({ rehearsed, failure }) => {
    const denied = deniedGrants(failure, proposal).filter((grant) => !isKept(grant));
    return {
      lost: denied.length > 0 ? denied : atStake(rehearsed, proposal, isKept),
      isDenial: DENIALS.includes(failure.errno ?? 0),
      line: `${inBrief(rehearsed.rule)} (MySQL error ${failure.errno}: ${failure.message})`,
    };
  });
  const linesOf = (found: typeof judged): string[] => [...new Set(found.map(({ line }) => line))];
  const stopping = judged.filter(({ lost }) => lost.length > 0);
  if (stopping.length === 0) {
    const text =
      'MySQL could not prepare these rules. The account keeps what they may need on every table and routine that they could name:';
    const unprepared = listNotice('rules-not-prepared', text, firstLines(linesOf(judged)));
    return { notices: [confirmedNotice(proposal, refusals), ...unprepared] };
  }
  const denials = linesOf(stopping.filter(({ isDenial }) => isDenial));
  const keep = [...new Set(stopping.flatMap(({ lost }) => lost.map(nameToKeep)))];
  const lines = linesOf(stopping);
  return {
    error:
      denials.length > 0
        ? `With the narrower grants, MySQL refused ${count(denials.length, 'rule')}, so nothing was revoked.`
        : `MySQL could not confirm ${count(lines.length, 'rule')}, for another reason than privileges. The plan takes away something that may be needed there, so nothing was revoked.`,
    notices: listNotice(
      'rehearsal-failed',
      `To go on, keep what the account has on ${listed(keep, 20)}. MySQL answered:`,
      firstLines(lines),
      { keep },
    ),
  };
}

/** Signs in as the stand-in, and prepares each rule. */
export async function rehearse(
  { signInAs, signal }: StepMeans,
  { name, password }: StandIn,
  proposal: Proposal,
): Promise<StepResult> {
  let db: Database | undefined;
  try {
    db = await signInAs({ user: name.user, password });
    const [account] = await selectValues(db, sql`SELECT CURRENT_USER()`);
    if (account?.toLowerCase() !== accountKey(name)) throw new Error(`MySQL signed it in as ${account}.`);
    return judge(await prepareAll(db, proposal.toRehearse, signal), proposal);
  } catch (error) {
    const advice = db
      ? ''
      : ' If the throw-away account cannot sign in from here, you can narrow without a rehearsal (--skip-rehearsal).';
    return {
      error: `The rehearsal did not finish, so nothing was revoked. ${toFailure(error).message}${advice}`,
      notices: [],
    };
  } finally {
    db?.close();
  }
}
