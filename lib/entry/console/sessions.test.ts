import { expect, test } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { renewingDatabase } from '@/db/database';
import { SessionStore } from './sessions';

test('one account cannot use up the sign-ins, and keeps its newest', () => {
  const [sessions, target] = [new SessionStore(60_000), parseMysqlUrl('mysql://127.0.0.1', 'test')];
  const start = (account) =>
    sessions.start(
      target,
      account,
      renewingDatabase(() => Promise.reject(), 0),
    );
  const greedy = Array.from({ length: 300 }, () => start('greedy@%'));
  expect(greedy.filter(({ token }) => sessions.find(token))).toEqual(greedy.slice(-25));
  expect(sessions.find(start('other@%').token)).toMatchObject({ account: 'other@%' });
});
