import { expect, test } from 'vitest';
import { makeNotice, type Preview } from '@/lib/base/plan/plan';
import { fateOf, fieldProblems, foldPreviews } from './fold';
import type { ServerPreview, ServerResult } from './model';
import { afterAnotherRun } from './results';

const step = (sql: string) => ({ sql, summary: sql });
const LOCK = step('ALTER USER ann ACCOUNT LOCK');

function planned(server: string, parts: Partial<Preview> = {}): ServerPreview {
  const preview = { title: '', server, choices: [], steps: [LOCK], notices: [], problems: [], fingerprint: server };
  return { server, standing: { kind: 'direct' }, preview: { ...preview, ...parts } };
}

test('alike plans fold whatever connections they end, and what needs attention comes first', () => {
  const alike = Array.from({ length: 46 }, (_, id) =>
    planned(`db${id}`, {
      steps: [LOCK, step(`KILL CONNECTION ${id}`)],
      notices: [makeNotice('connections-killed', 'These end:', { items: [`${id}`], volatile: true })],
    }),
  );
  const groups = foldPreviews([
    planned('clean', { steps: [] }),
    ...alike,
    planned('risky', { notices: [{ ...makeNotice('connections-killed', 'Mind.'), level: 'danger' }] }),
    planned('denied', { steps: [], problems: [{ message: 'No.' }] }),
    { server: 'down', standing: { kind: 'unknown', cause: 'no-answer', message: 'Down.' } },
  ]);
  expect(groups.map((group) => [group[0].server, fateOf(group[0]), group.length])).toEqual([
    ['down', 'unknown', 1],
    ['denied', 'blocked', 1],
    ['risky', 'runs', 1],
    ['db0', 'runs', 46],
    ['clean', 'unchanged', 1],
  ]);
});

test('a field’s problem names its servers, unless all have it', () => {
  const host = { path: 'host', message: 'Bad host.' };
  const role = { path: 'roles', message: 'No such role.' };
  expect(fieldProblems([planned('a', { problems: [host] }), planned('b', { problems: [host, role] })])).toEqual([
    host,
    { path: 'roles', message: 'On b: No such role.' },
  ]);
});

test('a second run keeps what the first did, unless that server is no longer known', () => {
  const results = (...states: ServerResult['state'][]): ServerResult[] =>
    states.map((state, id) => ({ server: `db${id}`, standing: { kind: 'direct' }, state, message: '' }));
  expect(
    afterAnotherRun(results('done', 'done', 'unknown', 'not-done'), results('nothing-to-do', 'unknown', 'done')),
  ).toEqual(results('done', 'unknown', 'done', 'not-done'));
});
