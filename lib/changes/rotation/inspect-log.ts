import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRow, selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { account, join, literal, sql } from '@/lib/base/mysql/sql/sql';
import { readNamesakes } from '@/lib/identity/connections/inspect-namesakes';
import type { ErrorLog, Note } from './old-password-use';

/** mysql_native_password, sha256_password and caching_sha2_password each have a note of their own. */
const CODES = ['MY-013300', 'MY-013301', 'MY-013302'];
const NAMED_ACCOUNT = /by user: '(.*)'@'([^']*)'\.'?$/s;
const SETTINGS = ['log_error_verbosity', 'log_error_suppression_list', 'log_error_services'];

interface Settings {
  now: string;
  verbosity: number;
  suppressed: string;
  services: string;
}

/** The list takes a code as a number, with or without MY-, or as its symbol. */
const isOurCode = (entry: string): boolean =>
  /^(MY-)?0*1330[012]$|_SECOND_PASSWORD_USED_INFORMATION$/i.test(entry.trim());

function settingObstacles({ verbosity, suppressed, services }: Settings): ErrorLog['obstacles'] {
  const entries = suppressed.split(',');
  const others = entries.filter((entry) => !isOurCode(entry)).join(',');
  const obstacles = [
    verbosity < 3 && {
      text: `log_error_verbosity is ${verbosity}, so MySQL does not note sign-ins with an old password. To see them from now on, run:`,
      items: ['SET PERSIST log_error_verbosity = 3;'],
    },
    entries.some(isOurCode) && {
      text: 'log_error_suppression_list hides notes of such sign-ins. To see them from now on, run:',
      items: [`SET PERSIST log_error_suppression_list = ${literal(others).text};`],
    },
    !/log_sink_(internal|json)/i.test(services) && {
      text: 'log_error_services has no sink that fills performance_schema.error_log. Add log_sink_internal to it.',
    },
    /log_filter_dragnet/i.test(services) && {
      text: `The rules of log_filter_dragnet may drop the notes. Check that they let ${CODES.join(', ')} through.`,
    },
  ];
  return obstacles.filter((obstacle) => !!obstacle);
}

async function readNotes(db: Database): Promise<Note[]> {
  const rows = await selectRows<{ at: string; connectionId: number; text: string }>(
    db,
    sql`SELECT LOGGED AS at, THREAD_ID AS connectionId, DATA AS text FROM performance_schema.error_log
      WHERE ERROR_CODE IN (${join(CODES.map(literal))}) ORDER BY LOGGED`,
  );
  return rows.flatMap(({ at, connectionId, text }) => {
    const [, user, host = ''] = NAMED_ACCOUNT.exec(text) ?? [];
    return user === undefined ? [] : { user, host: host.toLowerCase(), at, connectionId: Number(connectionId) };
  });
}

async function readStatus(db: Database, name: string): Promise<number> {
  const [row] = await selectRows<{ Value: string }>(db, sql`SHOW GLOBAL STATUS LIKE ${literal(name)}`);
  return Number(row?.Value ?? 0);
}

async function readGaps(db: Database, startedAt: string): Promise<ErrorLog['gaps']> {
  // MySQL keeps when a variable was last set, but not what it was before.
  const changes = await selectRows<{ name: string; until: string }>(
    db,
    sql`SELECT VARIABLE_NAME AS name, SET_TIME AS until FROM performance_schema.variables_info
      WHERE VARIABLE_NAME IN (${join(SETTINGS.map(literal))}) AND SET_TIME IS NOT NULL`,
  );
  const oldest = sql`SELECT LOGGED FROM performance_schema.error_log ORDER BY LOGGED LIMIT 1`;
  const hasTurnedOver = (await readStatus(db, 'Error_log_expired_events')) > 0;
  return [
    { until: startedAt, reason: 'the server started then' },
    ...changes.map(({ name, until }) => ({ until, reason: `${name} was set then` })),
    ...(hasTurnedOver ? await selectValues(db, oldest) : []).map((until) => ({
      until,
      reason: 'performance_schema.error_log has dropped its older entries to make room',
    })),
  ];
}

/** Reads MySQL's notes of sign-ins with a secondary password, and all that may have kept one from being there. */
export async function readErrorLog({ db, operator }: Context): Promise<ErrorLog> {
  const uptime = await readStatus(db, 'Uptime');
  const settings = await selectRow<Settings>(
    db,
    sql`SELECT NOW(6) AS now, @@log_error_verbosity AS verbosity, @@log_error_suppression_list AS suppressed,
      @@log_error_services AS services`,
  );
  const { now } = settings;
  const start = new Date(Date.parse(`${now.slice(0, 19).replace(' ', 'T')}Z`) - uptime * 1000);
  const startedAt = start.toISOString().slice(0, 19).replace('T', ' ');
  const obstacles = settingObstacles(settings);
  const notes = await unlessDenied(readNotes(db));
  if (!notes) {
    const text = `${accountLabel(operator.name)} may not read MySQL’s notes. That needs:`;
    obstacles.push({ text, items: [`GRANT SELECT ON performance_schema.* TO ${account(operator.name).text};`] });
    return { now, startedAt, obstacles, notes: [], orphanedNotes: [], gaps: [] };
  }
  const users = notes.map(({ user }) => user);
  const existing = new Set((await readNamesakes(db, users)).map(accountKey));
  const orphanedNotes = notes.filter((note) => !existing.has(accountKey(note)));
  return { now, startedAt, obstacles, notes, orphanedNotes, gaps: await readGaps(db, startedAt) };
}
