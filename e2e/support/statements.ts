import { Allowlist } from '@/lib/firewall/rules/allowlist';
import { dialectOf } from '@/lib/firewall/rules/dialect';
import { readStatements } from '@/lib/firewall/rules/statement';

export const MYSQL_9_7 = { version: 90_704, keepsColumnPositions: true, joinsComparedSigns: true };
export const MYSQL_8_4 = { version: 80_402, keepsColumnPositions: false, joinsComparedSigns: false };

export const read = (text, dialect = dialectOf(MYSQL_9_7)) =>
  readStatements({ text, dialect, prepared: false, multiStatements: true });

/** What a profile holds after it has recorded these statements. */
export function recordedFrom(texts, tolerant = true) {
  const allowlist = new Allowlist([], tolerant);
  const rules = [];
  for (const statement of texts.flatMap((text) => read(text))) {
    if (allowlist.matches(statement)) continue;
    rules.push(allowlist.ruleFor(statement));
    allowlist.add(rules.at(-1));
  }
  return { rules, allows: (text) => read(text).every((statement) => allowlist.matches(statement)) };
}

const times = (count, text, separator) => Array(count).fill(text).join(separator);
const wide = (value, ending = '') =>
  `SELECT ${Array.from({ length: 90 }, (_, index) => `app.pets.age AS pets_column_${index}`)} FROM pets WHERE id = ${value}${ending}`;
const rows = (count, row = "(DEFAULT, 'a', TRUE, NOW())") =>
  `INSERT INTO pets (id, nick, tame, seen) VALUES ${times(count, row, ', ')}`;
const arms = (count, more = '') =>
  `UPDATE pets SET age = CASE ${times(count, 'WHEN id = 1 THEN 5', ' ')} ${more} ELSE age END WHERE id IN (1, 2)`;
const GROUP = "(nick LIKE 'x' OR bio LIKE 'x')";
const search = (count) => `SELECT id FROM pets WHERE (${times(count, GROUP, ' AND ')})`;
const branches = (count) => times(count, '(SELECT nick FROM pets WHERE age = 1 LIMIT 2)', ' UNION ALL ');

const PAIR = "nick LIKE 'x' OR bio LIKE 'x'";
const ARM_PAIR = 'WHEN id = 1 THEN 1 WHEN age > 1 THEN 2';

export const ALWAYS_TRUE = [
  ...[
    '1 = 1',
    '0 = 0',
    '2 > 1',
    '1 != 0',
    '1 = 01',
    '1 = 1.0',
    "'a' = 'a'",
    "'1' = 1",
    "0 = 'x'",
    '1 = TRUE',
    '1',
    'TRUE',
  ],
  ...[
    'NOT 1 = 0',
    '1 = 0 = 0',
    '1 = 0 + 1',
    '1 = 0 IS FALSE',
    '(1 = 0) = 0',
    '-0 = 0',
    '1 = 0 OR 1',
    '1 = 0x01',
    '1 = 0e0 | 1',
  ],
  `${'9'.repeat(90)} = ${'9'.repeat(89)}8`,
];

export const PETS = 'CREATE TABLE app.pets (id SERIAL, nick TEXT, bio TEXT, age INT, tame BOOL, seen DATETIME)';

/** Each tolerance from both sides. With `inExactToo`, an exact profile lets the same statements pass. */
export const TOLERANCES = [
  {
    kind: 'length',
    inExactToo: true,
    recorded: wide(1),
    passes: [wide(2), wide("'x'")],
    blocked: [wide(1, ' OR 1 = 1'), wide(1, ' UNION SELECT 1'), wide('age')],
  },
  {
    kind: 'booleans',
    recorded: 'SELECT id FROM pets WHERE tame = TRUE',
    passes: ['SELECT id FROM pets WHERE tame = FALSE', 'SELECT id FROM pets WHERE tame = 0'],
    blocked: [
      'SELECT id FROM pets WHERE tame = TRUE OR TRUE',
      'SELECT id FROM pets WHERE tame = TRUE AND age = 1',
      'SELECT id FROM pets WHERE TRUE',
    ],
  },
  {
    kind: 'rows',
    recorded: rows(2),
    passes: [rows(1), rows(50), rows(3, '(DEFAULT, NULL, FALSE, NOW())')],
    blocked: [
      `${rows(2)}, (DEFAULT, USER(), TRUE, NOW())`,
      rows(1, "(DEFAULT, (SELECT 'a'), TRUE, NOW())"),
      `${rows(2)} ON DUPLICATE KEY UPDATE age = 1`,
    ],
  },
  { kind: 'a single row', recorded: rows(1), passes: [rows(1, "(DEFAULT, 'b', FALSE, NOW())")], blocked: [rows(2)] },
  {
    kind: 'rows of plain values',
    recorded: "INSERT INTO pets (nick, tame) VALUES ('a', 1), ('b', 0)",
    passes: [
      "INSERT INTO pets (nick, tame) VALUES ('a', 1)",
      "INSERT INTO pets (nick, tame) VALUES ('a', TRUE), ('b', 0), ('c', 0)",
    ],
    blocked: ["INSERT INTO pets (nick, tame) VALUES (nick, 1), ('b', 0)"],
  },
  {
    kind: 'CASE arms',
    recorded: arms(2),
    passes: [arms(1), arms(40)],
    blocked: [arms(2, 'WHEN id > 1 THEN 5'), arms(2, 'WHEN id = 1 THEN id'), arms(2, 'WHEN 1 THEN 5')],
  },
  {
    kind: 'search words',
    recorded: search(2),
    passes: [search(1), `SELECT id FROM pets WHERE ${GROUP}`, search(5)],
    blocked: [
      `SELECT id FROM pets WHERE ${GROUP} OR ${GROUP}`,
      "SELECT id FROM pets WHERE nick LIKE 'x'",
      'SELECT id FROM pets',
    ],
  },
  {
    kind: 'a single search word',
    recorded: search(1),
    passes: [`SELECT id FROM pets WHERE ${GROUP}`],
    blocked: [search(2)],
  },
  {
    kind: 'a list of one',
    recorded: 'SELECT nick FROM pets WHERE id IN (1, 2) AND age NOT IN (1, 2)',
    passes: [
      'SELECT nick FROM pets WHERE id = 1 AND age NOT IN (1)',
      'SELECT nick FROM pets WHERE id = 1 AND age <> 1',
    ],
    blocked: [
      'SELECT nick FROM pets WHERE id = 1 AND age = 1',
      'SELECT nick FROM pets WHERE id = id AND age <> 1',
      'SELECT nick FROM pets WHERE id = 1',
    ],
  },
  {
    kind: 'one value',
    recorded: 'SELECT bio FROM pets WHERE id = 1',
    passes: [],
    blocked: ['SELECT bio FROM pets WHERE id IN (1, 2)'],
  },
  {
    kind: 'the first page',
    recorded: 'SELECT age FROM pets LIMIT 5 OFFSET 5',
    passes: ['SELECT age FROM pets LIMIT 5'],
    blocked: ['SELECT age FROM pets'],
  },
  {
    kind: 'the first second page',
    recorded: 'SELECT seen FROM pets LIMIT 5',
    passes: ['SELECT seen FROM pets LIMIT 5 OFFSET 5', 'SELECT seen FROM pets LIMIT 5, 5'],
    blocked: ['SELECT seen FROM pets', 'SELECT seen FROM pets ORDER BY age LIMIT 5, 5'],
  },
  {
    kind: 'a repeating group',
    recorded: `SELECT age, id FROM pets WHERE ${times(2, PAIR, ' OR ')}`,
    passes: [1, 3, 40].map((count) => `SELECT age, id FROM pets WHERE ${times(count, PAIR, ' OR ')}`),
    blocked: [`${PAIR} OR age LIKE 'x'`, "nick LIKE 'x'", `${PAIR} AND ${PAIR}`].map(
      (condition) => `SELECT age, id FROM pets WHERE ${condition}`,
    ),
  },
  {
    kind: 'a repeating group of CASE arms',
    recorded: `SELECT CASE ${times(2, ARM_PAIR, ' ')} END FROM pets`,
    passes: [1, 5].map((count) => `SELECT CASE ${times(count, ARM_PAIR, ' ')} END FROM pets`),
    blocked: ['WHEN age > 1 THEN 2 WHEN id = 1 THEN 1', 'WHEN id = 1 THEN 1', `${ARM_PAIR} WHEN id = 1 THEN 1`].map(
      (text) => `SELECT CASE ${text} END FROM pets`,
    ),
  },
  {
    kind: 'the order of conditions',
    recorded: 'SELECT tame FROM pets WHERE id = 1 OR nick IS NULL OR age > 1 OR age > 2',
    passes: ['id = 1 OR age > 1 OR nick IS NULL', 'age > 1 OR nick IS NULL OR age > 2 OR id = 1 OR age > 3'].map(
      (condition) => `SELECT tame FROM pets WHERE ${condition}`,
    ),
    blocked: [
      'id = 1 OR age > 1',
      'id = 1 OR age > 1 AND nick IS NULL',
      'id = 1 OR age < 1 OR nick IS NULL',
      'id = 1 OR age > 1 OR nick IS NULL OR id = 2',
    ].map((condition) => `SELECT tame FROM pets WHERE ${condition}`),
  },
  {
    kind: 'the order of computed assignments',
    recorded: "UPDATE pets SET age = age + 1, bio = CONCAT(nick, 'x'), nick = LOWER(nick) WHERE id = 0",
    passes: ["UPDATE pets SET bio = CONCAT(nick, 'x'), nick = LOWER(nick), age = age + 1 WHERE id = 0"],
    blocked: ["UPDATE pets SET age = age + 1, nick = LOWER(nick), bio = CONCAT(nick, 'x') WHERE id = 0"],
  },
  {
    kind: 'a blank form field',
    recorded: "INSERT INTO pets (bio, age, seen) VALUES ('a', 2, NOW())",
    passes: ["INSERT INTO pets (bio, seen) VALUES ('a', NOW())", 'INSERT INTO pets (seen) VALUES (NOW())'],
    blocked: [
      "INSERT INTO pets (bio, age) VALUES ('a', 2)",
      "INSERT INTO pets (nick, seen) VALUES ('a', NOW())",
      'INSERT INTO pets (bio, seen) VALUES (NOW(), NULL)',
      "INSERT INTO pets (bio, seen) VALUES ('a', NOW()), ('a', NOW())",
    ],
  },
  {
    kind: 'an empty list',
    recorded: 'SELECT nick, id FROM pets WHERE age > 1 AND id IN (1, 2)',
    passes: ['1 = 0', '0 = 1', '(1=0)', 'FALSE', '0', '1 <> 1', '(id IN (NULL) AND (1 != 1))'].map(
      (condition) => `SELECT nick, id FROM pets WHERE age > 1 AND ${condition}`,
    ),
    blocked: ALWAYS_TRUE.map((condition) => `SELECT nick, id FROM pets WHERE age > 1 AND ${condition}`),
  },
  {
    kind: 'a false condition',
    inExactToo: true,
    recorded: 'SELECT bio, id FROM pets WHERE 1 = 0',
    passes: ['0 = 1', '7 = 8', 'FALSE'].map((condition) => `SELECT bio, id FROM pets WHERE ${condition}`),
    blocked: [...ALWAYS_TRUE, 'id IN (1, 2)'].map((condition) => `SELECT bio, id FROM pets WHERE ${condition}`),
  },
  {
    kind: 'a negative value',
    recorded: 'UPDATE pets SET age = -5 WHERE -1 > id',
    passes: ['UPDATE pets SET age = 5 WHERE 0 > id', 'UPDATE pets SET age = -5 WHERE 0 > id'],
    blocked: ['UPDATE pets SET age = age - 5 WHERE 0 > id', 'UPDATE pets SET age = -age WHERE 0 > id'],
  },
  {
    kind: 'the changed columns',
    recorded: "UPDATE pets SET nick = 'a', age = 2 WHERE id = 1; UPDATE pets SET bio = 'b' WHERE id = 1",
    passes: ['UPDATE pets SET age = 2 WHERE id = 1', "UPDATE pets SET age = 2, nick = 'a' WHERE id = 1"],
    blocked: [
      "UPDATE pets SET age = 2, bio = 'b' WHERE id = 1",
      'UPDATE pets SET age = age WHERE id = 1',
      'UPDATE pets SET age = 2',
    ],
  },
  {
    kind: 'UNION ALL branches',
    recorded: branches(2),
    passes: [branches(4)],
    blocked: [`${branches(2)} UNION ALL (SELECT bio FROM pets WHERE age = 1 LIMIT 2)`],
  },
];
