import { expect, onTestFinished, test, vi } from 'vitest';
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

const TARGETS = Array.from({ length: 50 }, (_, index) => parseMysqlUrl(`mysql://127.0.0.1?name=db${index}`, 'test'));

function signInTo(sessions, browser, target, account = 'dba@%') {
  const session = sessions.start(target, account, { close() {} });
  sessions.give(session, browser);
  return session;
}

test('each server has room for 100 sign-ins, however many the others have', () => {
  const sessions = new SessionStore(3_600_000);
  const browsers = Array.from({ length: 100 }, (_, index) => {
    const browser = sessions.renew(undefined);
    for (const target of TARGETS.slice(0, index < 3 ? 50 : 1)) signInTo(sessions, browser, target, `dba${index}@%`);
    return browser;
  });
  expect(sessions.heldBy(browsers[2].token)).toHaveLength(50);
  expect(() => signInTo(sessions, sessions.renew(undefined), TARGETS[0])).toThrow('100 operators');
  expect(() => signInTo(sessions, sessions.renew(undefined), TARGETS[1])).not.toThrow();
});

test('a replaced token never leads to a later sign-in, and soon to none', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const sessions = new SessionStore(60_000);
  const serversOf = (token) =>
    sessions
      .heldBy(token)
      .map(({ target }) => target.address.name)
      .sort();
  const planted = signInTo(sessions, sessions.renew(undefined), TARGETS[0]).browser.token;
  const browser = sessions.renew(planted);
  signInTo(sessions, browser, TARGETS[1]);
  signInTo(sessions, browser, TARGETS[1]);
  expect([serversOf(planted), serversOf(browser.token)]).toEqual([['db0'], ['db0', 'db1']]);
  expect(serversOf(sessions.renew(planted).token)).toEqual(['db0']);
  vi.advanceTimersByTime(10_000);
  expect([serversOf(planted), serversOf(browser.token), serversOf(undefined)]).toEqual([[], ['db1'], []]);
});
