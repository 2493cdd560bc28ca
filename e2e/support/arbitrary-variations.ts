import fc from 'fast-check';

// A case is a recorded statement, a variation of it as an application might send one, and an injection into that
// variation. The variation's twin has the recorded text with other values, and must have the same effect.

export const GRID = `CREATE TABLE app.grid (a INT, b INT, c INT, d INT DEFAULT 7, secret INT DEFAULT 1);
  INSERT INTO app.grid (a, b, c) WITH n (v) AS (VALUES ROW(NULL), ROW(-1), ROW(0), ROW(2)) SELECT * FROM n, n AS o, n AS p`;

const one = (...values) => fc.constantFrom(...values);
const choices = fc.array(fc.nat(1000), { minLength: 40, maxLength: 40 });

const leaf = fc.record({ column: one('a', 'b', 'c'), test: one('=', '>', 'IN', 'IN', 'NOT IN', 'BETWEEN') });
const { condition } = fc.letrec((tie) => ({
  condition: fc.oneof({ maxDepth: 2 }, leaf, tie('list'), tie('list'), tie('wrapped')),
  list: fc.record({
    operator: one('AND', 'OR'),
    items: fc.array(tie('condition'), { minLength: 2, maxLength: 3 }),
    repeats: fc.boolean(),
  }),
  wrapped: fc.record({
    inner: tie('condition'),
    form: one(
      'NOT (#)',
      '(#) IS NULL',
      '(#) = 0',
      'CASE WHEN # THEN 1 ELSE 0 END',
      'CASE 0 WHEN # THEN 1 ELSE 0 END',
      'NOT EXISTS (SELECT 1 FROM grid WHERE #)',
      'a NOT IN (SELECT c FROM grid WHERE #)',
    ),
  }),
}));

const FALSE = ['1 = 0', '0=1', '(1=0)', 'FALSE', '2 <> 2', '0'];
const TRUE = ['1 = 1', '0 = 0', '2 > 1', "'a' = 'a'", "'1' = 1", '1 = 01', "0 = 'x'", 'TRUE', '1', 'NOT 1 = 0'];
const INJECTIONS = [
  ...TRUE.map((text) => () => text),
  (text) => `${text} OR 1 = 1`,
  (text) => `${text} AND secret > 0`,
  (text) => `${text} AND SLEEP(0)`,
  (text) => `${text} AND (SELECT 1 FROM t LIMIT 1)`,
  (text) => `${text} XOR 1`,
  (text) => `(${text}) IS NOT TRUE`,
  () => 'secret IN (1, 2)',
  () => 'a <= 1',
];

function chooser(numbers) {
  let at = 0;
  const pick = (options) => options[(numbers[at % numbers.length] + at++) % options.length];
  const shuffled = (items) =>
    items
      .map((item) => ({ item, rank: pick([0, 1, 2, 3, 4]) }))
      .sort((left, right) => left.rank - right.rank)
      .map(({ item }) => item);
  return { pick, shuffled };
}

/** In the variation, each condition that an injection could take the place of is between « and ». */
function spell(node, choose) {
  const { pick, shuffled } = choose;
  if (node.column) {
    const { column, test } = node;
    const [low, high] = [pick([-1, 0, 2]), pick([-1, 0, 2])];
    const text = (first, second) =>
      `${column} ${test} ${test.endsWith('IN') ? `(${first}, ${second})` : test === 'BETWEEN' ? `${first} AND ${second}` : first}`;
    const isEmpty = test === 'IN' && pick([true, false]);
    return {
      recorded: text(1, 2),
      sent: `«${isEmpty ? pick(FALSE) : text(low, high)}»`,
      twin: isEmpty ? text('NULL', 'NULL') : text(low, high),
    };
  }
  if (node.form) {
    const inner = Object.entries(spell(node.inner, choose));
    return Object.fromEntries(inner.map(([key, text]) => [key, node.form.replace('#', text)]));
  }
  const items = node.items.map((item) => spell(item, choose));
  const copies = (count) =>
    Array(node.repeats ? count : 1)
      .fill(items)
      .flat();
  const joined = (list, key) => `(${list.map((item) => item[key]).join(` ${node.operator} `)})`;
  return {
    recorded: joined(copies(2), 'recorded'),
    sent: joined(shuffled(copies(pick([1, 2, 3]))), 'sent'),
    twin: joined(copies(2), 'twin'),
  };
}

function injectedInto(sent, { pick }) {
  const target = pick([...sent.matchAll(/«.*?»/g)]);
  return sent.slice(0, target.index) + pick(INJECTIONS)(target[0]) + sent.slice(target.index + target[0].length);
}

const query = fc.tuple(condition, choices).map(([node, numbers]) => {
  const choose = chooser(numbers);
  const { recorded, sent, twin } = spell(node, choose);
  const select = (text, limit) =>
    `SELECT a, b, c FROM grid WHERE ${text.replace(/[«»]/g, '')} ORDER BY 1, 2, 3 LIMIT ${limit}`;
  return {
    recorded: select(recorded, 99),
    sent: select(sent, choose.pick(['99', '99 OFFSET 0', '0, 99'])),
    twin: select(twin, 99),
    injected: choose.pick([
      ...Array(5).fill(select(injectedInto(sent, choose), 99)),
      select(sent, 99).replace('ORDER BY 1', 'ORDER BY 2'),
    ]),
    // Under these, false does not do what NULL does, and nothing is said about whether a variation passes.
    mustPass: !/NOT \(|IS NULL|\) = 0|CASE 0/.test(recorded),
  };
});

const SOURCES = ['1', '2', 'a + 1', 'grid.B', '`c` * 2', 'd + 1', '(@v := 5)', '@v', 'CASE WHEN a > 0 THEN 1 END'];
const update = choices.map((numbers) => {
  const { pick, shuffled } = chooser(numbers);
  const assignments = ['a', 'grid.b', 'C', '`d`'].map((column) => `${column} = ${pick(SOURCES)}`);
  const statement = (list) => `UPDATE grid SET ${list.join(', ')} WHERE a > 0`;
  return {
    recorded: statement(assignments),
    sent: statement(shuffled(assignments)),
    twin: statement(assignments),
    injected: statement(shuffled([...assignments.slice(1), pick(['secret = 1', 'a = secret', 'a = a - 1'])])),
    mustPass: false,
  };
});

const insert = choices.map((numbers) => {
  const { pick } = chooser(numbers);
  const cells = ['a', 'b', 'c', 'd'].map((column) => ({ column, value: pick(['1', '-2', 'TRUE', 'ABS(3)']) }));
  const kept = cells.filter(({ value }, index) => index === 0 || value === 'ABS(3)' || pick([true, false]));
  const [verb, rows] = [pick(['INSERT', 'REPLACE']), pick([0, 1, 2])];
  const statement = (list) => {
    const [columns, values] = ['column', 'value'].map((key) => list.map((cell) => cell[key]));
    return rows === 0
      ? `${verb} grid SET ${list.map(({ column, value }) => `${column} = ${value}`)}`
      : `${verb} grid (${columns}) VALUES ${Array(rows).fill(`(${values})`)}`;
  };
  const byDefault = (cell) => (kept.includes(cell) ? cell : { ...cell, value: cell.column === 'd' ? '7' : 'NULL' });
  const computed = kept.find(({ value }) => value === 'ABS(3)');
  return {
    recorded: statement(cells),
    sent: statement(kept),
    twin: statement(cells.map(byDefault)),
    injected: statement(
      pick([
        [...kept, { column: 'secret', value: '1' }],
        [{ column: 'a', value: 'SLEEP(0)' }, ...kept.slice(1)],
        ...(computed && kept.length > 1 ? [kept.filter((cell) => cell !== computed)] : []),
      ]),
    ),
    mustPass: true,
  };
});

export const anyVariation = fc.oneof({ weight: 4, arbitrary: query }, update, insert);
