import { pino } from 'pino';
import { expect, test } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { renewingDatabase } from '@/db/database';
import { createChangeHistory } from '@/lib/state/history/change-history';
import { previewOnServers, startBatch } from './batch-change';
import { collectChange } from './running-change';
import type { Runtime } from './runtime';
import { SessionStore } from './sessions';
import { UnseenResults } from './unseen-results';

const intent = { kind: 'user.offboard', user: 'ann' };

/** No server is reached: each request is refused first, or names only servers that are silent or not signed in to. */
function signedIn() {
  const targets = ['one', 'two', 'three'].map((name) => parseMysqlUrl(`mysql://dba@127.0.0.1?name=${name}`, 'test'));
  const sessions = new SessionStore(Infinity);
  const runtime = {
    config: { servers: targets.map(({ address }) => address) },
    history: createChangeHistory('console', pino({ enabled: false })),
    unseenResults: new UnseenResults(sessions),
    sessions,
  } as Runtime;
  const reader = renewingDatabase(() => Promise.reject(new Error('A server was asked.')), 0);
  return { runtime, held: targets.slice(0, 2).map((target) => sessions.start(target, 'dba@%', reader)) };
}

test('a batch takes only its own intents, and only configured servers', () => {
  const { runtime, held } = signedIn();
  const previewing = (request) => () => previewOnServers(runtime, held, request);
  for (const request of [null, { intent, servers: [] }, { intent: { kind: 'import' }, servers: ['one'] }])
    expect(previewing(request)).toThrow('offboard, rotate or give access');
  expect(previewing({ intent, servers: ['one', 'four'] })).toThrow('no server named four');
});

test('a batch runs once, waits for no silent server, and never shares a sign-in with another change', async () => {
  const { runtime, held } = signedIn();
  const [one, two] = held;
  const request = { intent, servers: ['two', 'three'], silent: ['two'], fingerprints: {}, attemptId: 'a' };
  two.applying = true;
  expect(() => startBatch(runtime, one, held, { ...request, silent: [] })).toThrow('still running on two');
  startBatch(runtime, one, held, request);
  expect(() => startBatch(runtime, one, held, request)).toThrow('already sent');
  await one.latest.result;
  expect(await collectChange(runtime, one, 'a')).toMatchObject({
    servers: [
      { server: 'two', state: 'unknown', standing: { cause: 'no-answer' } },
      { server: 'three', state: 'unknown', standing: { cause: 'signed-out' } },
    ],
  });
  expect(one.applying).toBe(false);
});
