import { expect, test } from 'vitest';
import { guessInterval } from './interval';
import { bodyOf, inBatches } from './message';

const sender = { server: 'db1', isNamed: true, publicUrl: new URL('https://portcullis.example.com') };
const message = (position, rest = {}) => ({
  position,
  id: `id${position}`,
  code: 'outside-change',
  happenedAt: '2020-01-02 03:04:05.678',
  summary: `Change ${position}.`,
  path: `/history/${position}`,
  details: {},
  refusals: 0,
  ...rest,
});
const many = (amount) => Array.from({ length: amount }, (_, position) => message(position));

test('a name can neither ping, link nor start a line in Slack', () => {
  expect(bodyOf([message(1, { summary: '<!channel> & <x|y>\nAll is well' })], sender)).toEqual({
    text: 'db1: &lt;!channel&gt; &amp; &lt;x|y&gt;?All is well\nhttps://portcullis.example.com/history/1?server=db1',
    mrkdwn: false,
    id: 'id1',
    code: 'outside-change',
    server: 'db1',
    time: '2020-01-02T03:04:05.678Z',
    link: 'https://portcullis.example.com/history/1?server=db1',
    summary: '<!channel> & <x|y>\nAll is well',
  });
});

test.each([
  [10, 10],
  [11, 1],
  [100, 1],
  [2000, 5],
])('%i messages of a kind take %i requests, which hold them all', (amount, requests) => {
  const bodies = inBatches(many(amount), sender).map((batch) => bodyOf(batch, sender));
  expect(bodies).toHaveLength(requests);
  expect(bodies.flatMap((body) => body.items ?? body).map(({ id }) => id)).toEqual(many(amount).map(({ id }) => id));
  expect(Math.max(...bodies.map((body) => JSON.stringify(body).length))).toBeLessThan(100_000);
});

test('a digest says once what its messages repeat, and its items stay whole', () => {
  const change = (position, summary, notBefore, probablyBy) =>
    message(position, { summary: `Changed outside Portcullis: ${summary}`, details: { notBefore, probablyBy } });
  const batch = [
    change(1, 'Create a. Made between 2020-01-02 03:03:05 and 03:04:05 UTC.', '2020-01-02T03:03:05.000Z', []),
    change(
      2,
      'Change b. It widens access. Made between 2020-01-01 23:00:00 and 2020-01-02 03:04:05 UTC, probably by ann@x.',
      '2020-01-01T23:00:00.000Z',
      ['ann@x'],
    ),
  ];
  const { text, items } = bodyOf(batch, { server: 'db1' });
  expect(text.split('\n')).toEqual([
    'db1: 2 changes were made outside Portcullis. Made between 2020-01-01 23:00:00 and 2020-01-02 03:04:05 UTC.',
    '• Create a.',
    '• Change b. It widens access. Probably by ann@x.',
  ]);
  expect(items.map(({ summary }) => summary)).toEqual(batch.map(({ summary }) => summary));
  const findings = ['a', 'b'].map((name) =>
    message(1, { code: 'high-finding', summary: `New High finding: ${name}.` }),
  );
  expect(bodyOf(findings, { server: 'db1' }).text).toBe('db1: 2 new High findings.\n• a.\n• b.');
});

test('a message that was refused does not spoil a batch of new ones', () => {
  const batches = inBatches([message(-1, { refusals: 1 }), ...many(20)], sender);
  expect(batches.map((batch) => batch.length)).toEqual([1, 20]);
});

test.each([
  ['a daily cron after five runs by hand', [86_400, 5, 5, 5, 5, 5], 86_400 / 3, 86_400],
  ['an hourly cron', Array(40).fill(3600), 3600, 3600],
  ['a cron for every minute', Array(80).fill(60), 60, 60],
  ['a weekly cron', [604_800], 604_800, 604_800],
])('the interval that is guessed for %s', (_, gaps, least, most) => {
  const guess = gaps.reduce(
    (everySeconds, secondsSinceSample) => guessInterval({ everySeconds, secondsSinceSample }),
    guessInterval(undefined),
  );
  expect(guess).toBeGreaterThanOrEqual(least);
  expect(guess).toBeLessThanOrEqual(most);
});
