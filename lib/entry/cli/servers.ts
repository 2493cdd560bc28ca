import type { Context } from '@/lib/base/mysql/server/inspect';
import { listed } from '@/lib/base/util/words';
import { survey, type Surveyed } from '@/lib/changes/estate/survey';
import { CodedFailure } from './json';
import { oneLine, print } from './process';
import { describeStanding, standingJson, type StandingJson } from './standing-json';
import { readMembers, type ServersFlags } from './target';

/** Asks each server of --server. An unknown server has no value, and neither has a second address of another. */
export async function askServers<Value>(
  flags: ServersFlags,
  read: (context: Context) => Promise<Value>,
): Promise<Surveyed<Value>[]> {
  const answers = await survey(await readMembers(flags), read);
  return answers.map((answer) => (answer.standing.kind === 'duplicate' ? { ...answer, value: undefined } : answer));
}

export function printByServer<Value>(answers: Surveyed<Value>[], printValue: (value: Value) => void): void {
  for (const [index, { server, standing, value }] of answers.entries()) {
    if (index > 0) print();
    print(oneLine(`== ${server} ==`));
    if (standing.kind !== 'direct') print(oneLine(describeStanding(standing)));
    if (value !== undefined) printValue(value);
  }
}

/** Joins the servers' lists into one, whose rows each name their server. */
export function rowsOfAll<Value, Row extends object>(
  answers: Surveyed<Value>[],
  rowsOf: (value: Value) => Row[],
): (Row & { server: string })[] {
  return answers.flatMap(({ server, value }) =>
    value === undefined ? [] : rowsOf(value).map((row) => ({ server, ...row })),
  );
}

export function serversJson<Value, Fields extends object>(
  answers: Surveyed<Value>[],
  fieldsOf: (value: Value | undefined) => Fields,
): (StandingJson & Fields)[] {
  return answers.map(({ server, standing, value }) => ({ ...standingJson(server, standing), ...fieldsOf(value) }));
}

/** A command calls this last, so that the other servers' answers are printed. */
export function requireAllKnown(answers: Surveyed<unknown>[]): void {
  const unknown = answers.flatMap(({ server, standing }) =>
    standing.kind === 'unknown' ? { server, ...standing } : [],
  );
  const [first] = unknown;
  if (!first) return;
  const names = listed(
    unknown.map(({ server }) => server),
    Infinity,
  );
  const why = unknown.length > 1 ? `${first.server}: ${first.message}` : first.message;
  throw new CodedFailure('servers-unknown', oneLine(`Nothing is known of ${names}. ${why}`));
}
