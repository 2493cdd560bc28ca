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
import type { Dialect } from '@/lib/firewall/rules/dialect';
import { eachEntry } from '@/lib/firewall/rules/file';
import { explainFlaw } from '@/lib/firewall/rules/server-digest';
import { Statement } from '@/lib/firewall/rules/statement';
import { StatementCache } from '@/lib/gateway/statements/cache';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { firstOf, groupBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { forEachLine, peek, readText, unpacked, type Bytes } from './file-bytes';
import { readInnerStatements } from './inspect-stored-programs';
import { logFormatOf, LogReader, type LogClient, type LogFormat } from './log-entries';
import { memberTest } from './members';
import { MemoryBudget } from './memory-budget';
import { logReplayer, NOBODY, ReplayedConnection, type LogSummary } from './replay';
import { UnmatchedCollector, type UnmatchedStatement } from './unmatched';

const START_BYTES = 256 * 1024;
const FORMAT_LABELS = { general: 'general log', slow: 'slow log', script: 'SQL script', rules: 'rule file' };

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
  /** Each caution says how the result may be incomplete. */
  cautions: string[];
  isLog: boolean;
  /** This many statements of a log came on connections whose sign-in is not in it. */
  unattributed: number;
  unmatched: UnmatchedStatement[];
}

/** All of this is read from MySQL before the file is opened. */
export interface CheckedProfile {
  firewall: Firewall;
  profile: ReadProfile;
  dialect: Dialect;
  isMember(client: LogClient): boolean;
  /** These are the statements inside triggers and stored functions, which MySQL logs as the client's. */
  inner: Set<string>;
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
    inner: await readInnerStatements(db),
  };
}

async function replayLog(
  bytes: Bytes,
  format: LogFormat,
  { profile, dialect, isMember, inner }: CheckedProfile,
  collector: UnmatchedCollector,
): Promise<Omit<FileCheck, 'unmatched'>> {
  if (profile.members.length === 0)
    throw new Failure(
      'invalid',
      `Only members’ statements are taken from a log, and ${profileLabel(profile)} has no members.`,
    );
  const seen: LogSummary = { members: new Set(), ofOthers: 0, ofUnknown: 0, ofStoredPrograms: 0, hasSqlPrepare: false };
  const reader = new LogReader(
    format,
    collector.budget,
    logReplayer(dialect, collector, isMember, format === 'general' ? inner : new Set(), seen),
  );
  await forEachLine(bytes, collector.budget, (line) => reader.take(line));
  reader.finishEntry();

  const unknown = `${count(seen.ofUnknown, 'statement')} came on connections whose sign-in is not in the log, and ${seen.ofUnknown === 1 ? 'was' : 'were'} left out. Start the log before the application.`;
  if (collector.statements === 0) {
    // A pipeline must not pass because nothing was checked.
    throw new Failure(
      'invalid',
      `This ${FORMAT_LABELS[format]} has no statement of ${listed(profile.members)}.${seen.ofUnknown > 0 ? ` ${unknown}` : ''}`,
    );
  }
  return {
    isLog: true,
    unattributed: seen.ofUnknown,
    summary: `Read ${count(collector.statements, 'statement')} of ${listed([...seen.members], 10)} from a ${FORMAT_LABELS[format]}, and left out ${seen.ofOthers.toLocaleString('en-US')} of other accounts.`,
    cautions: [
      ...(seen.ofUnknown > 0 ? [unknown] : []),
      ...(seen.ofStoredPrograms > 0
        ? [
            `Left out ${count(seen.ofStoredPrograms, 'statement')} with the very text of one inside a trigger or stored function. MySQL logs those as the client’s, but no firewall sees them.`,
          ]
        : []),
      ...(seen.hasSqlPrepare
        ? [
            'A log does not show how SQL’s PREPARE was given its text. The gateway blocks it unless that is one plain literal in single quotes.',
          ]
        : []),
      ...(format === 'slow'
        ? [
            'A slow log has every statement only if long_query_time was 0. It shows a prepared statement with its values, which can give another rule.',
          ]
        : []),
    ],
  };
}

async function replayScript(
  bytes: Bytes,
  isRuleFile: boolean,
  { dialect }: CheckedProfile,
  collector: UnmatchedCollector,
): Promise<Omit<FileCheck, 'unmatched'>> {
  const { text, guessed } = await readText(bytes);
  if (logFormatOf(text.slice(0, START_BYTES)))
    throw new Failure('invalid', 'This log was saved in another encoding. Use the file as MySQL wrote it.');

  collector.budget.keepScript(text);
  const script = text.replace(/\r\n?/g, '\n');
  const connection = new ReplayedConnection(dialect, collector, new StatementCache());
  const lineOf = lineFinder(script.replaceAll('\u00a0', ' '));
  let pausedAt = Date.now();
  for (const entry of eachEntry(script, isRuleFile)) {
    collector.line = lineOf(entry.text);
    collector.budget.requireRoomToJudge(entry.text, collector.line);
    if (entry.isRule) collector.allows(NOBODY, [new Statement(entry.text)]);
    else connection.statement(Buffer.from(entry.text).toString('latin1'));
    // The loop yields, so that the console can serve other operators meanwhile.
    if (Date.now() - pausedAt > 50) pausedAt = await setImmediate(Date.now());
  }
  if (collector.statements === 0) throw new Failure('invalid', 'This file holds no statement.');
  return {
    isLog: false,
    unattributed: 0,
    summary: `Read ${count(collector.statements, 'statement')} from ${isRuleFile ? 'a' : 'an'} ${FORMAT_LABELS[isRuleFile ? 'rules' : 'script']}.`,
    cautions: guessed ? ['The file is not UTF-8, so it was read as Windows-1252. Check any accented names.'] : [],
  };
}

/** Finds the line of each piece of a text, in order. It looks for a piece's start, as its comments may be gone. */
function lineFinder(text: string): (piece: string) => number {
  let at = 0;
  let line = 1;
  return (piece) => {
    const start = /^[^\n]{0,60}?(?= {2}|\n|$)|^\S*/.exec(piece)?.[0] ?? '';
    const found = Math.max(at, text.slice(at, at + 1_000_000).indexOf(start) + at);
    for (; at < found; at++) if (text[at] === '\n') line++;
    at++;
    return line;
  };
}

/** A statement that MySQL cannot parse loses its text, because part of a value may read as a name there. */
async function withFlaws(
  db: Database,
  { firewall }: CheckedProfile,
  collector: UnmatchedCollector,
): Promise<UnmatchedStatement[]> {
  const found = [...collector.found.values()];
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
    if (outline && broken.has(outline)) return { ...statement, rule: '', flaw: 'MySQL cannot parse it.' };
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
  const startText = start.toString('latin1', 0, START_BYTES);
  const format = logFormatOf(startText);
  const mistake = !format && OTHER_FILES.find(({ start }) => start.test(startText));
  if (mistake) throw new Failure('invalid', mistake.message);
  const read = format
    ? await replayLog(whole, format, checked, collector)
    : await replayScript(whole, /\.fwr(\.gz)?$/i.test(fileName), checked, collector);
  return { ...read, unmatched: await withFlaws(db, checked, collector) };
}
