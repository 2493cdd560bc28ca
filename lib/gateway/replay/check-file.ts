import { setImmediate } from 'node:timers/promises';
import { inArray } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { Failure, unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { readPrincipals } from '@/lib/identity/accounts/inspect-principals';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import { requireFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { readDefaultDialect, syntaxErrorsIn } from '@/lib/firewall/profiles/inspect-digests';
import { readEnforced, type ReadProfile } from '@/lib/firewall/profiles/inspect-enforced';
import { mayBeCut } from '@/lib/firewall/profiles/new-rules';
import { findProfile, profileLabel } from '@/lib/firewall/profiles/profile';
import { eachEntry } from '@/lib/firewall/rules/file';
import { startsAsStatement } from '@/lib/firewall/rules/rule-form';
import { explainFlaw } from '@/lib/firewall/rules/server-digest';
import { Statement } from '@/lib/firewall/rules/statement';
import { typedSql } from '@/lib/firewall/rules/typed-text';
import { StatementCache } from '@/lib/gateway/statements/cache';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holds } from '@/lib/base/mysql/server/operator';
import { firstOf, groupBy, sumOf } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { forEachLine, peek, readText, unpacked, withoutMark, type Bytes } from './file-bytes';
import { readInitConnect, readStoredPrograms } from './inspect-stored-programs';
import { logReader } from './log-entries';
import { logFormatOf, START_BYTES, type LogFormat } from './log-format';
import { LogReplay, type LoggedServer } from './log-replay';
import { cautionsOf, describeLog, describeUnknown, emptySummary, type Caution } from './log-summary';
import { memberTest } from './members';
import { MemoryBudget } from './memory-budget';
import { withoutPadding } from './records';
import { NOBODY, ReplayedConnection } from './replay';
import { StoredPrograms } from './stored-programs';
import { UnmatchedCollector, type UnmatchedStatement } from './unmatched';

const UNKNOWN_LOG =
  'This looks like a log, but not in a form that can be read. Give the file as MySQL wrote it, or all columns of mysql.general_log or mysql.slow_log as mysql --batch prints them.';

const OTHER_FILES = [
  {
    start: /^\S+ \d+ \[(System|Warning|ERROR|Note)\] /,
    message: 'This is MySQL’s error log. Give its general or slow log.',
  },
  { start: /^\xfebin/, message: 'This is a binary log, which lacks the queries. Give a general or slow log.' },
  {
    start: /^(BZh\d|\xfd7zXZ|\(\xb5\/\xfd|PK[^ -~]{2})/,
    message: 'This file is compressed, and not with gzip. Unpack it first.',
  },
];

export interface FileCheck {
  summary: string;
  cautions: Caution[];
  isLog: boolean;
  /** This many statements of a log came on connections whose sign-in is not in it. */
  unattributed: number;
  unmatched: UnmatchedStatement[];
  /** These rules of the profile allowed the other statements. */
  matchedRules: string[];
}

/** All of this is read from MySQL before the file is opened. */
export interface CheckedProfile extends LoggedServer {
  firewall: Firewall;
  profile: ReadProfile;
  seesAllPrograms: boolean;
}

export async function inspectCheckedProfile(context: Context, ref: ProfileRef): Promise<CheckedProfile> {
  const { db } = context;
  const { firewall, profiles } = await requireFirewallContext(context);
  const found = findProfile(profiles, ref);
  if (!found) throw new Failure('invalid', `There is no ${profileLabel(ref)}.`);
  const members = found.members.map(accountFromKey);
  const userNames = members.map(({ user }) => user);
  const namesakes = (await unlessDenied(readPrincipals(context, inArray(users.user, userNames)))) ?? [];
  return {
    firewall,
    profile: firstOf(await readEnforced(db, firewall.backend, [found])),
    dialect: await readDefaultDialect(db),
    isMember: memberTest(members, namesakes, context.server.cidrOrder),
    programs: new StoredPrograms(await readStoredPrograms(db)),
    initConnect: (await readInitConnect(db)).split('\n').map(withoutPadding).join('\n').trim(),
    seesAllPrograms: holds(context.operator, 'TRIGGER') && holds(context.operator, 'SELECT'),
  };
}

async function replayLog(
  bytes: Bytes,
  format: LogFormat,
  checked: CheckedProfile,
  collector: UnmatchedCollector,
): Promise<Omit<FileCheck, 'unmatched' | 'matchedRules'>> {
  const { profile } = checked;
  if (profile.members.length === 0)
    throw new Failure(
      'invalid',
      `Only members’ statements are taken from a log, and ${profileLabel(profile)} has no members.`,
    );
  const seen = emptySummary(format.log);
  const replay = new LogReplay(checked, collector, seen);
  const reader = logReader(format, collector.budget, (entry) => replay.take(entry));
  await forEachLine(bytes, collector.budget, (line) => reader.take(line));
  reader.end();
  replay.end();

  if (collector.statements === 0) {
    // A pipeline must not pass because nothing was checked.
    const message = `This ${format.log} log has no statement of ${listed(profile.members)}.`;
    throw new Failure('invalid', [message, ...describeUnknown(seen)].join(' '));
  }
  const found = [...collector.found.values()];
  if (found.some(({ flaw }) => flaw?.includes('character set.'))) seen.limits.add('charset');
  if (found.length > 0 && format.log === 'general' && !format.table && !checked.seesAllPrograms)
    seen.limits.add('hidden-programs');
  return {
    isLog: true,
    unattributed: seen.ofUnknown,
    summary: describeLog(seen, collector.statements),
    cautions: cautionsOf(seen),
  };
}

async function replayScript(
  bytes: Bytes,
  isRuleFile: boolean,
  { dialect }: CheckedProfile,
  collector: UnmatchedCollector,
): Promise<Omit<FileCheck, 'unmatched' | 'matchedRules'>> {
  const { text, guessed } = await readText(bytes);
  if (logFormatOf(text))
    throw new Failure('invalid', 'This log was saved in another encoding. Use the file as MySQL wrote it.');

  collector.budget.keepScript(text);
  const connection = new ReplayedConnection(dialect, collector, new StatementCache(), true);
  let pausedAt = Date.now();
  for (const entry of eachEntry(text, isRuleFile, dialect.sqlMode)) {
    collector.line = entry.line;
    collector.budget.requireRoomToJudge(entry.text, entry.line);
    const sql = entry.isRule ? undefined : typedSql(entry.text);
    if (sql === undefined) collector.allows(NOBODY, [new Statement(entry.text)]);
    else connection.statement(Buffer.from(sql).toString('latin1'));
    // The loop yields, so that the console can serve other operators meanwhile.
    if (Date.now() - pausedAt > 50) pausedAt = await setImmediate(Date.now());
  }
  if (collector.statements === 0) throw new Failure('invalid', 'This file holds no statement.');
  return {
    isLog: false,
    unattributed: 0,
    summary: `Read ${count(collector.statements, 'statement')} from ${isRuleFile ? 'a rule file' : 'an SQL script'}.`,
    cautions: guessed
      ? [
          {
            code: 'not-utf-8',
            text: 'The file is not UTF-8, so it was read as Windows-1252. Check any accented names.',
          },
        ]
      : [],
  };
}

/** A statement that MySQL cannot parse loses its text, because part of a value may read as a name there. */
async function withFlaws(
  db: Database,
  { firewall }: CheckedProfile,
  collector: UnmatchedCollector,
): Promise<UnmatchedStatement[]> {
  const found = [...collector.found.values()].sort((left, right) => (left.line ?? 0) - (right.line ?? 0));
  const outlines = found.flatMap(({ outline }) => outline ?? []);
  const broken = new Set<object>();
  for (const [sqlMode, alike] of groupBy(outlines, (outline) => outline.sqlMode)) {
    const answers = await syntaxErrorsIn(
      db,
      firewall,
      alike.map(({ text }) => text),
      sqlMode,
    );
    for (const outline of alike.filter((_, index) => answers[index])) broken.add(outline);
  }
  return found.map(({ outline, ...statement }) => {
    // A text too long to ask about must at least start as a statement does.
    const isBroken = outline ? broken.has(outline) : !statement.flaw && !startsAsStatement(statement.rule);
    if (isBroken) return { ...statement, rule: '', flaw: 'MySQL cannot parse it.' };
    if (statement.rule && mayBeCut(firewall, statement.rule))
      return { ...statement, flaw: explainFlaw('truncated', firewall.maxDigestLength) };
    return statement;
  });
}

/** Finds what a profile would block of a script, a rule file or a log. The file is read once, and no value is kept. */
export async function checkFile(
  db: Database,
  checked: CheckedProfile,
  fileName: string,
  bytes: Bytes,
): Promise<FileCheck> {
  const budget = new MemoryBudget();
  budget.keepRules(checked.profile.rules.cached);
  const collector = new UnmatchedCollector(checked.firewall, checked.profile, budget);
  const { start, whole } = await peek(unpacked(bytes), START_BYTES);
  const startText = withoutMark(start.toString('latin1', 0, START_BYTES));
  const format = logFormatOf(startText);
  const mistake = typeof format !== 'object' && OTHER_FILES.find(({ start }) => start.test(startText));
  if (mistake) throw new Failure('invalid', mistake.message);
  if (format === 'unknown') throw new Failure('invalid', UNKNOWN_LOG);
  const read = format
    ? await replayLog(whole, format, checked, collector)
    : await replayScript(whole, /\.fwr(\.gz)?$/i.test(fileName), checked, collector);
  const unmatched = await withFlaws(db, checked, collector);
  const unread = unmatched.filter(({ rule }) => rule === '');
  if (sumOf(unread, ({ times }) => times) === collector.statements) {
    const { line, flaw } = firstOf(unread);
    throw new Failure('invalid', `No statement in this file can be read. Line ${line}: ${flaw}`);
  }
  return { ...read, unmatched, matchedRules: [...collector.matchedRules] };
}
