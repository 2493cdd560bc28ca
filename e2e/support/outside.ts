// These helpers sample a test's server for outside changes.
import { rmSync } from 'node:fs';
import { expect } from 'vitest';
import { drizzle } from 'drizzle-orm/mysql-proxy';
import { accountKey } from '@/lib/base/mysql/names/account';
import { compare } from '@/lib/base/plan/plan';
import { profileKey } from '@/lib/firewall/profiles/profile';
import { parseUndoRecord } from '@/lib/state/history/undo-record';
import { sampleOutsideChanges } from '@/lib/state/outside/sample';
import { accountLines, profileLines } from '@/lib/state/reconcile/state';
import { DATABASES } from './model/world';
import { watcherOf } from './watch';

/** This operator may change accounts and add to history, but not read the grant tables. */
export const BLIND = {
  user: 'blind',
  password: 'pw',
  creation: `CREATE USER blind IDENTIFIED BY 'pw'; GRANT ALL ON *.* TO blind WITH GRANT OPTION; REVOKE SELECT ON *.* FROM blind;
    GRANT SELECT ON portcullis.* TO blind; ${DATABASES.map((each) => `GRANT SELECT ON ${each}.* TO blind WITH GRANT OPTION`).join('; ')}`,
};

/** Gives a line for each fact that came or went between two states. */
export function differences(before, after) {
  const linesOf = ({ accounts, profiles }) =>
    new Map([
      ...accounts.map((each) => [accountKey(each), [...accountLines(each), `Password of ${each.passwordSetAt}`]]),
      ...profiles.map((each) => [profileKey(each), profileLines(each)]),
    ]);
  const [was, is] = [before, after].map(linesOf);
  return [...new Set([...was.keys(), ...is.keys()])].flatMap((key) => {
    const lines = compare(key, was.get(key) ?? [], is.get(key) ?? []);
    return [...lines.after.map((line) => `${key} + ${line}`), ...lines.before.map((line) => `${key} - ${line}`)];
  });
}

export const KILLED = new Error('killed');

/** Sends the queries one at a time, each after `beforeQuery`. */
function intercepted(db, beforeQuery) {
  let turn = Promise.resolve();
  const inTurn = (text, send) => {
    const allowed = turn.then(() => beforeQuery(text));
    allowed.catch(() => db.close());
    const answer = allowed.then(send);
    turn = answer.then(
      () => {},
      () => allowed,
    );
    turn.catch(() => {});
    return answer;
  };
  const orm = drizzle((text, values, method) => inTurn(text, () => db.orm.session.client(text, values, method)));
  return { ...db, orm, query: (text) => inTurn(text, () => db.query(text)) };
}

export function outsideOf(mysql) {
  const given = new Set();
  /** Gives the outside changes in history that no earlier call gave. */
  async function newEntries() {
    const schema = mysql.history.store?.database ?? 'portcullis';
    const rows = await mysql.sql(
      `SELECT id, title, widens, CAST(not_before AS CHAR) AS not_before, CAST(seen_at AS CHAR) AS seen_at, undo_record, state_after
        FROM ${schema}.changes JOIN ${schema}.change_outcomes ON change_id = id JOIN ${schema}.outside_changes USING (change_id)
        WHERE id NOT IN (?)`,
      [['', ...given]],
    );
    return rows.map(({ undo_record: stored, state_after: stateAfter, ...row }) => {
      const { before, after } = parseUndoRecord(stored, stateAfter);
      given.add(row.id);
      return { ...row, lines: differences(before, after) };
    });
  }
  const watch = (options = {}) => watcherOf(mysql).sample((watched) => sampleOutsideChanges(watched, options));
  const sample = (options = {}) => watch(options).then(newEntries);
  return {
    /** This only samples. The next two also give what history has gained, as entries or as lines. */
    watch,
    sample,
    changes: async () => (await sample()).flatMap(({ lines }) => lines).sort(),
    /** Samples, and calls `beforeQuery` with each query. If that throws KILLED, the connection ends there. */
    watchWith: (beforeQuery) =>
      watcherOf(mysql)
        .sample(({ context, store, ...rest }) => {
          const db = intercepted(context.db, beforeQuery);
          return sampleOutsideChanges({ ...rest, context: { ...context, db }, store: { ...store, db } });
        })
        .catch((error) => ((error.cause ?? error) === KILLED ? undefined : Promise.reject(error))),
    async restart({ withNewId = false } = {}) {
      // A test's server does not wait for its disk.
      await mysql.sql('FLUSH ENGINE LOGS');
      await mysql.kill();
      if (withNewId) rmSync(mysql.dataFile('auto.cnf'));
      await mysql.resume();
    },
  };
}

/** Runs so many steps of a change, which then stops as if its process had been killed. */
export async function killedAfter(mysql, steps, intent) {
  const onProgress = ({ done, total }) => (done >= Math.min(steps, total) ? Promise.reject(KILLED) : undefined);
  await expect(mysql.attempt(intent, mysql.operator, { onProgress })).rejects.toThrow('killed');
  await expect.poll(() => mysql.value("SELECT IS_FREE_LOCK('portcullis.change')"), { interval: 5 }).toBe(1);
}
