import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decide } from './decide';

const APP = { user: 'app', host: '%' };
const sourcesOf = (grants) => ({ own: { chain: [APP], grants }, roles: [], namesakes: [] });
const OTHER_TABLES = Array.from({ length: 100 }, (_, index) => ({
  scope: { level: 'table', database: 'other', table: `t${index}` },
  privilege: 'SELECT',
}));

test('a question about each grant of an account looks at each only a few times', () => {
  let looks = 0;
  const watched = OTHER_TABLES.map((grant) => new Proxy(grant, { get: (_, key) => (looks++, grant[key]) }));
  for (const { scope, privilege } of OTHER_TABLES)
    expect(decide(sourcesOf(watched), { privilege, ...scope }, {}).allowed).toBe(true);
  expect(looks).toBeLessThan(20 * watched.length);
});

test('many grants on other tables change no answer', () => {
  const database = fc.constantFrom('ab', 'a_b', 'a\\_b', 'a%', 'axb', 'a\\');
  const name = fc.constantFrom('t', 'T');
  const privilege = fc.constantFrom('SELECT', 'EXECUTE');
  const level = fc.constantFrom('global', 'restriction', 'database', 'table', 'column', 'routine');
  const scope = fc.tuple(level, database, name).map(([level, database, name]) => ({
    level,
    ...(level !== 'global' && { database }),
    ...{ table: { table: name }, column: { table: name, column: 'c' }, routine: { routine: name } }[level],
  }));
  const question = fc.record(
    { privilege, database, table: name, routine: fc.record({ name }) },
    { requiredKeys: ['privilege'] },
  );
  const grants = fc.array(fc.record({ scope, privilege }));
  fc.assert(
    fc.property(grants, question, fc.boolean(), (held, asked, partialRevokes) => {
      const answer = (all) => {
        const { reasons, obstacles, ...rest } = decide(sourcesOf(all), asked, { partialRevokes });
        return { ...rest, grants: new Set([...reasons, ...obstacles].map(({ grant }) => held.indexOf(grant))) };
      };
      expect(answer([...held, ...OTHER_TABLES])).toEqual(answer(held));
    }),
    { numRuns: 500 },
  );
});
