import { Failure } from '@/db/failure';
import { readServerTime, withContext, type Context } from '@/lib/base/mysql/server/inspect';
import { appliedLabel } from '@/lib/base/plan/left-out';
import { isDate, timestampOf } from '@/lib/base/util/dates';
import { lastOf } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { createChangeHistory, readStoreUrl, type ChangeHistory } from '@/lib/state/history/change-history';
import type { HistoryEntry } from '@/lib/state/history/entry';
import { listHistory, readEntries, type NoHistory } from '@/lib/state/history/inspect';
import type { Query } from '@/lib/state/history/inspect-scope';
import { authorOf, outsideLines } from '@/lib/state/history/outside-words';
import { readWatching } from '@/lib/state/watch/inspect-watching';
import { describeWatching, isWatchedWell, type Watching } from '@/lib/state/watch/watching';
import { errorJson, takeOverJson } from './json';
import { commandFailure, createLog, oneLine, parseDuration, print } from './process';
import { commandTarget, type ConnectFlags } from './target';

const BATCH = 1000;

const NO_HISTORY: Record<NoHistory, string> = {
  missing: 'History is off on this server. Run "portcullis watch install", or set PORTCULLIS_STORE_URL.',
  denied: 'Reading history needs SELECT on portcullis.*.',
  'write-only': 'Reading history needs SELECT on portcullis.*.',
};

/** Gives a function from the server's present time, in seconds, to the time in UTC at which the list starts. */
function parseSince(text: string): (now: number) => string {
  if (isDate(text)) return () => text;
  const seconds = parseDuration(
    text,
    '--since',
    'is neither a date that exists nor a length of time. Write YYYY-MM-DD, or 90s, 30m, 8h or 7d.',
  );
  return (now) => timestampOf(Math.max(now - seconds, 0));
}

/** A history can be larger than memory, so it is read a part at a time. */
async function* allEntries(
  context: Context,
  history: ChangeHistory,
  query: Query,
  since: string | undefined,
): AsyncGenerator<HistoryEntry> {
  let after: HistoryEntry | undefined;
  for (;;) {
    const found = await readEntries(context, history, query, { since, after, most: BATCH });
    for (const { entry } of found) yield entry;
    if (found.length < BATCH) return;
    after = lastOf(found).entry;
  }
}

const iso = (time: string): string => new Date(`${time.replace(' ', 'T')}Z`).toISOString();

function entryJson(entry: HistoryEntry) {
  const { id, startedAt, server, source, operator, title, reason, status, leftOut, steps, notices, outside } = entry;
  const review = outside?.review;
  return {
    id,
    time: iso(startedAt),
    server,
    source,
    operator: outside ? null : operator,
    title,
    reason,
    status,
    leftOut,
    undoneBy: entry.undoneBy ?? null,
    batchId: entry.batch?.id,
    otherServers: entry.batch?.others,
    statements: steps.map(({ sql, state, warnings, error = null }) => ({ sql, outcome: state, warnings, error })),
    notices: notices.map(({ code, level, text, items = [] }) => ({ code, level, text, items })),
    outside: outside
      ? {
          notBefore: iso(outside.notBefore),
          seenAt: iso(outside.seenAt),
          widens: outside.widens,
          probablyBy: outside.probablyBy,
          differences: entry.differences ?? [],
          review: review
            ? { verdict: review.verdict, id: review.id, by: review.operator, at: iso(review.at), reason: review.reason }
            : null,
        }
      : null,
  };
}

async function printJson(entries: AsyncIterable<HistoryEntry>, watching: Watching): Promise<void> {
  const watcher =
    'since' in watching
      ? { ...watching, since: iso(watching.since), lastSampleAt: iso(watching.lastSampleAt) }
      : { ...watching, since: null, lastSampleAt: null, problem: null };
  takeOverJson();
  process.stdout.write(`{\n  "watcher": ${JSON.stringify(watcher)},\n  "changes": [`);
  let separator = '';
  try {
    for await (const entry of entries) {
      process.stdout.write(
        `${separator}\n${JSON.stringify(entryJson(entry), null, 2).replace(/^ *["{}\]]/gm, '    $&')}`,
      );
      separator = ',';
    }
  } catch (error) {
    process.stdout.write(`\n  ],\n  "error": ${JSON.stringify(errorJson(commandFailure(error)))}\n}\n`);
    throw error;
  }
  process.stdout.write('\n  ]\n}\n');
}

function ownLines({ status, leftOut, undoneBy, reason }: HistoryEntry): string[] {
  const outcomes = {
    applied: leftOut > 0 && `${appliedLabel(leftOut)}.`,
    partial: 'Partly applied.',
    failed: 'Failed.',
    unknown: 'Outcome unknown.',
  };
  return [outcomes[status], reason && `Reason: ${reason}`, undoneBy && 'Undone by a later change.'].flatMap(
    (line) => line || [],
  );
}

async function printText(entries: AsyncIterable<HistoryEntry>, noun: string): Promise<void> {
  let total = 0;
  for await (const entry of entries) {
    print(oneLine(`${entry.startedAt.slice(0, 19)} UTC  ${authorOf(entry)}  ${entry.title}`));
    for (const line of entry.outside ? outsideLines(entry) : ownLines(entry)) print(oneLine(`  ${line}`));
    total++;
  }
  print(`${count(total, noun)}.`);
}

export async function historyCommand(
  flags: ConnectFlags & { outside?: boolean; since?: string; json?: boolean },
): Promise<void> {
  const startOf = flags.since === undefined ? undefined : parseSince(flags.since);
  const history = createChangeHistory('command', createLog(), readStoreUrl(process.env));
  const query = { show: flags.outside ? 'outside' : undefined };
  await withContext(await commandTarget(flags), async (context) => {
    const { status } = await listHistory(context, history, query, 1);
    if (status !== 'found') throw new Failure('invalid', NO_HISTORY[status]);
    const watching = await readWatching(context, history);
    const entries = allEntries(context, history, query, startOf?.(await readServerTime(context.db)));
    if (flags.json) return printJson(entries, watching);
    await printText(entries, flags.outside ? 'outside change' : 'change');
    if (flags.outside || !isWatchedWell(watching)) print(oneLine(describeWatching(watching)));
  });
}
