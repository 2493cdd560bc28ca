import type { Logger } from 'pino';
import type { Target } from '@/db/address';
import { withDatabase, type Database } from '@/db/database';
import { HISTORY_SCHEMA } from '@/db/history/migrations';
import { baselineTables } from '@/db/watch/outside';
import { WATCHER_ROLE } from '@/db/watch/part';
import { watchersTable } from '@/db/watch/watchers';
import { account, literal, secret, sql } from '@/lib/base/mysql/sql/sql';
import { takeSample } from '@/lib/entry/watcher/sample';
import { RunningWatcher } from '@/lib/entry/watcher/watcher';
import { createChangeHistory } from '@/lib/state/history/change-history';
import { applyIntent } from './apply-intent';
import { generatePassword } from './password';

const WATCHER = { user: 'watcher', host: '127.0.0.1' };
const EVERY_SECONDS = 5;
/** Someone was asked for access to one report, and gave too much in the mysql client. */
const OUTSIDE_CHANGE = "GRANT SELECT ON hr.* TO marketing_export@'10.30.%'";

async function prepareAccount(db: Database, password: string): Promise<void> {
  const role = account({ user: WATCHER_ROLE, host: '%' });
  const statements = [
    sql`CREATE USER IF NOT EXISTS ${account(WATCHER)} ACCOUNT LOCK COMMENT 'The watcher'`,
    sql`ALTER USER ${account(WATCHER)} IDENTIFIED BY ${secret(literal(password))} ACCOUNT UNLOCK`,
    sql`GRANT ${role} TO ${account(WATCHER)}`,
    sql`SET DEFAULT ROLE ${role} TO ${account(WATCHER)}`,
  ];
  for (const { text } of statements) await db.query(text);
}

/** The demo gives its accounts new passwords at every start. With a new baseline, those are no outside changes. */
async function forgetBaseline({ orm }: Database): Promise<void> {
  const { baselines, subjects, included } = baselineTables(HISTORY_SCHEMA);
  for (const table of [baselines, subjects, included]) await orm.delete(table);
}

/** Starts the watcher under an account that has only its role. The first time, it has an outside change to find. */
export async function startDemoWatcher(root: Target, log: Logger): Promise<RunningWatcher> {
  const credentials = { user: WATCHER.user, password: generatePassword() };
  const history = createChangeHistory('command', log);
  const options = { target: { ...root, credentials }, history, log, everySeconds: EVERY_SECONDS };
  await withDatabase(root, async (db) => {
    await applyIntent(db, root, { kind: 'watch.install' });
    await prepareAccount(db, credentials.password);
    await forgetBaseline(db);
    if ((await db.orm.$count(watchersTable(HISTORY_SCHEMA))) > 0) return;
    await takeSample(options);
    // In a demo from before the watcher, a newcomer may have dropped that account.
    await db.query(OUTSIDE_CHANGE).catch(() => {});
  });
  const watcher = new RunningWatcher(options);
  await watcher.start();
  return watcher;
}
