import type { Database } from '@/db/database';
import { Failure } from '@/db/failure';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Member } from '@/lib/changes/estate/model';
import { survey } from '@/lib/changes/estate/survey';
import { waitingFor } from './answers';
import type { ServerAnswer } from './model';

const LONGEST_MS = 10_000;
/** After this long without an answer, the servers that are left are taken to be slow. */
const QUIET_MS = 400;

/** The reader is shared with the operator's other requests, so it stays open, and only takes no more statements. */
function untilAborted(reader: Database, signal: AbortSignal): Database {
  const checked = (): Database => {
    if (signal.aborted) throw new Failure('invalid', 'The request was abandoned.');
    return reader;
  };
  return {
    get orm() {
      return checked().orm;
    },
    query: async (text) => checked().query(text),
    queryBytes: async (bytes) => checked().queryBytes(bytes),
    close() {},
  };
}

/** Reads all servers, and tells of each as it answers. The last thing told has every server's final standing. */
export async function streamSurvey<Value>(
  given: Member[],
  read: (context: Context) => Promise<Value>,
  tell: (answers: ServerAnswer<Value>[]) => void,
  signal: AbortSignal,
): Promise<void> {
  const members = given.map((member) => ({ ...member, reader: member.reader && untilAborted(member.reader, signal) }));
  const values = new Map<string, Value>();
  let unanswered = members.length;
  let quiet: NodeJS.Timeout | undefined;

  // A survey tells replicas and second addresses apart only at its end, which a server that hangs puts off.
  const tellStandings = async (): Promise<void> => {
    const answered = members.filter(({ name }) => values.has(name));
    const servers = await survey(answered, () => Promise.resolve(null), { longestMs: LONGEST_MS });
    const known = servers.filter(({ standing }) => standing.kind !== 'unknown');
    if (unanswered > 0) tell(known.map(({ server, standing }) => ({ server, standing, value: values.get(server) })));
  };

  tell(members.map(({ name }) => waitingFor(name)));
  const servers = await survey(members, read, {
    longestMs: LONGEST_MS,
    onAnswer(answer) {
      if (answer.value !== undefined) values.set(answer.server, answer.value);
      tell([{ ...answer, isProvisional: answer.standing.kind === 'direct' }]);
      clearTimeout(quiet);
      if (--unanswered > 0) quiet = setTimeout(() => void tellStandings().catch(() => {}), QUIET_MS);
    },
  });
  tell(servers);
}
