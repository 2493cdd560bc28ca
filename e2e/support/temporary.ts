import { expect } from 'vitest';
import { readTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { readFindings } from '@/lib/reports/findings/inspect';
import { outcomeOf } from './gateway';
import { name } from './test-mysql';
import { SWEEP_EVERY_SECONDS } from '@/lib/identity/temporary/sweeper-sql';

export const PATIENTLY = { timeout: 30_000 };
export const READ = 'SELECT b FROM shop.t';
export const SHOP = `CREATE DATABASE shop; CREATE TABLE shop.t (a INT, b INT, \`c\`\`d\` INT); CREATE ROLE reader, base;
  GRANT SELECT ON shop.* TO reader; CREATE USER keeper IDENTIFIED BY 'pw'; GRANT ALL ON *.* TO keeper WITH GRANT OPTION`;
export const KEEPER = { user: 'keeper', password: 'pw' };

export const inAnHour = () => Math.floor(Date.now() / 1000) + 3600;
export const isOpen = async (connection) => (await outcomeOf(connection.query('DO 1'))) === 'ok';
export const assignUntil = (member, until = inAnHour()) => ({
  kind: 'role.assign',
  until,
  assignments: [member].flat().map((each) => ({ member: each, role: name('reader'), granted: true, active: true })),
});

export function temporaryOn(mysql) {
  const temporaryOf = (account) => mysql.inspect(({ db }) => readTemporaryAccess(db, [account]));
  const rowsOf = (id) => mysql.sql('SELECT * FROM portcullis_temporary.end_times WHERE id = ?', [id]);
  const findings = async (kind) =>
    (await mysql.inspect((context) => readFindings(context, { mostOfAKind: Infinity }))).groups.find(
      (group) => group.kind === kind,
    )?.findings ?? [];
  /** Brings an end time forward to now, on the accounts that share it and in its rows. */
  const makeDueById = async (id) => {
    const all = await mysql.inspect(({ db }) => readTemporaryAccess(db));
    const holders = all.filter((access) => access.id === id).map(({ account }) => account);
    const patch = JSON.stringify({ [`portcullis_ends_${id}`]: { until: Math.floor(Date.now() / 1000) } });
    const names = holders.flatMap(({ user, host }) => [user, host]);
    if (holders.length > 0) await mysql.sql(`ALTER USER ${holders.map(() => '?@?')} ATTRIBUTE ?`, [...names, patch]);
    await mysql.sql(
      'UPDATE portcullis_temporary.end_times SET due_at = UTC_TIMESTAMP() WHERE id = ? AND due_at IS NOT NULL',
      [id],
    );
    return id;
  };
  const makeDue = async (account) => makeDueById((await temporaryOf(account))[0].id);
  const untilSwept = (id) =>
    expect.poll(async () => (await rowsOf(id)).filter((row) => row.due_at), PATIENTLY).toEqual([]);
  return {
    temporaryOf,
    rowsOf,
    findings,
    makeDue,
    makeDueById,
    untilSwept,
    failing: async (user) => (await findings('not-ending')).find(({ subject }) => subject.user === user),
    async fastForward(account) {
      const id = await makeDue(account);
      // A new schedule starts at once, which saves waiting for the next run.
      await mysql.sql(
        `USE portcullis_temporary; ALTER DEFINER = portcullis_sweeper@localhost EVENT sweeper ON SCHEDULE EVERY ${SWEEP_EVERY_SECONDS} SECOND; USE mysql`,
      );
      await untilSwept(id);
    },
    async addUser(user, more = '', host = '%') {
      await mysql.sql(`CREATE USER ?@? IDENTIFIED BY 'pw'; ${more || 'DO 1'}`, [user, host]);
      return name(user, host);
    },
  };
}
