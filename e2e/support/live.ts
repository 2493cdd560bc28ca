import { afterAll, beforeAll } from 'vitest';
import { TestMysql } from './test-mysql';

export { name } from './test-mysql';

/** A server for the tests of one file. */
export function liveMysql(options = [], isUnusual = undefined) {
  const mysql = new TestMysql();
  beforeAll(async () => void (await mysql.start(options, isUnusual)));
  afterAll(() => mysql.stop());
  return mysql;
}

export function creating(user, settings = {}, authentication = {}, rest = {}) {
  const entry = {
    user,
    host: '%',
    authentication: { method: 'password', password: 'first-Secret-1', ...authentication },
  };
  return { kind: 'account.create', accounts: [entry], settings, ...rest };
}
