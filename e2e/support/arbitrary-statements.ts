import fc from 'fast-check';

const one = (...values) => fc.constantFrom(...values);
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((texts) => texts.join(''));
const some = (part, most) => fc.array(part, { maxLength: most }).map((texts) => texts.join(''));

// Statements are latin1 strings, one character a byte. These pairs are one character in gbk, sjis or big5.
const WIDE = ['\xbf\\', '\x95\\', '\xa5\\', '\x81`', '\xc3\xa9'];
const inside = some(
  one(
    'a',
    '1',
    ' ',
    "''",
    '""',
    '\\\\',
    "\\'",
    '\\"',
    '\\',
    "'",
    '"',
    '`',
    ';',
    '-- ',
    '#',
    '/*',
    '*/',
    '?',
    ', a',
    ' OR 1',
    '\n',
    ...WIDE,
  ),
  3,
);
const integer = fc.integer({ min: 0, max: 99_999 }).map(String);
const value = fc.oneof(
  { weight: 5, arbitrary: integer },
  { weight: 5, arbitrary: joined("'", inside, "'") },
  { weight: 2, arbitrary: joined('"', inside, '"') },
  one(
    '1.5',
    '.5',
    '1.',
    '1e3',
    '1e-3',
    '1a',
    '0x1f',
    '0x1g',
    "x'1f'",
    "x'1'",
    "b'01'",
    '0b1',
    "N'a'",
    '-1',
    '- 1',
    '+2',
    'NULL',
    'TRUE',
    '@a',
    '@1',
    't.a',
    't.1',
    '`a`',
    '`a``b`',
    '`\x81``',
    '$a',
    '99999999999',
    'NOT a',
    '1 || 2',
    'count (*)',
    '(1)',
  ),
);
const gap = fc.oneof(
  { weight: 14, arbitrary: fc.constant(' ') },
  one('\n', '  ', '/**/', ' --1 ', ' /*!80000 , 1 */ ', ' /*!99999 , 1 */ ', ' /*+ BKA(t) */ ', ' /*!80000 BY */ '),
  joined(one(' /* ', ' /*! ', ' /*!99999 ', ' /*+ '), inside, ' */ '),
  joined(one(' -- ', ' #', ' --\t'), inside, '\n'),
);

/** Few templates and many values, so that most statements meet a shape that is already cached. */
export const anyStatement = fc.oneof(
  joined('SELECT ', value),
  joined('SELECT', gap, value, gap, 'FROM t'),
  joined('SELECT a FROM t WHERE a = ', value, gap),
  joined('SELECT a FROM t WHERE a IN (', value, ', ', value, ')'),
  joined(
    'SELECT a, b FROM t ',
    one(
      'ORDER BY ',
      'GROUP BY ',
      'ORDER BY a, ',
      'ORDER BY a = ',
      'ORDER BY (SELECT 1 LIMIT 1), ',
      'ORDER BY a LIMIT ',
      'ORDER BY 1 LIMIT 2, ',
    ),
    fc.oneof(one('1', '2', '0'), integer, value),
  ),
  joined('SELECT ', value, ';', gap, 'SELECT ', value),
);
