import { strToU8, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { sheet, workbook } from '@/e2e/support/workbook';
import { accountKey } from '@/lib/base/mysql/names/account';
import { jsonSizeProblem } from '@/lib/base/util/json';
import { readCsvAccounts } from './csv-accounts';
import { readCsvTable } from './csv-table';
import { looksLikeJson } from './format';
import { readSnapshot } from './snapshot';
import { readXlsxTable } from './xlsx-table';

function reading(table) {
  if (table.problem) return { refused: table.problem };
  const { accounts, errors, notes } = readCsvAccounts(table);
  const lines = (remarks) => remarks.map(({ number, column, message }) => `${number} ${column}: ${message}`).join('\n');
  if (errors.length > 0) return { refused: lines(errors) };
  return { names: accounts.map(({ name }) => accountKey(name)), first: accounts[0], notes: lines(notes) };
}

const csv = (text) => reading(readCsvTable(text));

describe('a CSV', () => {
  test.each(['NULL', 'null', '\\N', 'N/A', '#N/A', 'None', 'NaN', '(null)', '<NULL>', '-', 'undefined'])(
    'takes %s for no value, and says so',
    (nothing) => {
      const { first, notes } = csv(`user\tpassword\tcomment\troles\nanna\t${nothing}\t${nothing}\t${nothing}`);
      expect([first.authentication.method, first.settings, first.roles]).toEqual(['random', {}, []]);
      expect(notes).toMatch(/2 password.*\n2 comment/);
      expect(csv(`user\thost\nanna\t${nothing}`).refused).toMatch(/^2 host/);
    },
  );

  test.each([
    [`*${'2470C0C0'.repeat(5)}`, 'hash'],
    [`$A$005$${'x'.repeat(63)}`, 'hash'],
    [`0x24412430303524${'5A'.repeat(63)}`, 'hash'],
    [`$2y$10$${'x'.repeat(53)}`, 'hash'],
    ['********', 'mask'],
    ['1.23457E+11', 'rounded number'],
    ['#REF!', 'spreadsheet’s error'],
  ])('refuses the password %s as a %s, without repeating it', (password, cause) => {
    const { refused } = csv(`user,password\nanna,${password}`);
    expect(refused).toMatch(new RegExp(`^2 password: .*${cause}`));
    expect(refused).not.toContain(password);
  });

  test.each(['Total,', 'TOTAL:,1', 'Grand total,', '(1 row)', '# checked by Anna'])(
    'leaves out the line “%s”, and says so',
    (line) => {
      expect(csv(`user,host\nanna,10.8.%\n${line}`)).toMatchObject({
        names: ['anna@10.8.%'],
        notes: expect.stringMatching(/^3 .*Left out/),
      });
    },
  );

  test.each([
    ['user,host\ntotal,%', 'total@%', /^$/],
    ['user\nanna@10.8.%', 'anna@10.8.%', /^$/],
    ["user\n'anna'@'localhost'", 'anna@localhost', /^$/],
    ['user\nanna@example.com', 'anna@example.com', /e-mail/],
    ['user,host\nanna@example.com,%', 'anna@example.com@%', /part of the user name/],
    ['user,remarks\nanna,hello', 'anna@%', /remarks.*ignores it/],
    [
      '+------+------+\n| user | host |\n+------+------+\n| anna | 10.% |\n+------+------+\n1 row in set (0.00 sec)',
      'anna@10.%',
      /^$/,
    ],
    ['| User | Host |\n|---|:--|\n| anna | 10.% |', 'anna@10.%', /^$/],
  ])('reads %j as %s', (text, key, notes) => {
    expect(csv(text)).toMatchObject({ names: [key], notes: expect.stringMatching(notes) });
  });

  test.each(['pasword', 'passwd', 'hots', 'hosts', 'Password (initial)', 'lock', 'authentication_string', 'IP'])(
    'refuses the heading %s, which is too near a known one to ignore',
    (heading) => expect(csv(`user,${heading}\nanna,x`).refused).toContain('Did you mean'),
  );

  test.each([
    ['*************************** 1. row ***************************\nuser: anna', 'vertical output'],
    ['| user | password |\n| anna | a|b |', 'does not fit'],
    [`user\n${','.repeat(3_000_000)}`, '2 million cells'],
  ])('names what is wrong with text %#', (text, cause) => expect(csv(text).refused).toContain(cause));
});

describe('a table that could be misread', () => {
  test.each(['Host name (IP)', 'Host/IP', 'Account locked?', 'User password', 'Needs SSL'])(
    'is refused for the heading %s',
    (heading) => expect(csv(`User,${heading}\nal,x`).refused).toContain('Did you mean'),
  );

  test('keeps a heading that only tells of the past', () =>
    expect(csv('user,Password last changed\nal,May').names).toEqual(['al@%']));

  test.each(['Total users', 'Total accounts: 2', 'Total (2)', 'Count (2)'])('leaves out the row %s', (label) =>
    expect(csv(`user,host\nal,%\n${label},`)).toMatchObject({
      names: ['al@%'],
      notes: expect.stringContaining('summary'),
    }),
  );

  test('names a row that may be commented out, and a backslash that may be doubled', () => {
    expect(csv('user,host\n#old,%').notes).toContain('commented out');
    expect(csv('user\tpassword\nal\tab\\\\cd').notes).toMatch(/^2 password.*--raw/);
  });

  const sheetOf = async (xml) => reading(await readXlsxTable(workbook({ Sheet: xml })));
  const cell = (place, text) => `<c r="${place}" t="str"><v>${text}</v></c>`;
  const rows = (host) =>
    `<sheetData><row r="1">${cell('A1', 'user')}${cell('B1', 'host')}</row><row r="2">${cell('A2', 'al')}${host}</row></sheetData>`;

  test.each([
    ['user,password,comment\nanna,"ab,x\nbob,cd",y', 'line break'],
    ['user,host\nanna,10.1', 'not an address'],
  ])('is refused: %j', (text, cause) => expect(csv(text).refused).toContain(cause));

  test.each(['2470C0C06DEE42FD1618BB99005ADCA2EC9D1E19', 'TRUE'])('names the password %s', (password) =>
    expect(csv(`user,password\nanna,${password}`).notes).toContain('would itself become'),
  );

  test('names a cell that loses its spaces', async () =>
    expect((await sheetOf(rows(cell('B2', 'h ')))).notes).toMatch(/^2 host.*spaces/));

  test('names a formula without a value', async () =>
    expect((await sheetOf(rows('<c r="B2" t="str"><f>C2</f></c>'))).notes).toMatch(/^2 host.*formula/));

  test('is read although a link or a style covers millions of cells', async () => {
    const links = '<hyperlinks><hyperlink ref="A1:ZZ1048576" location="A1"/></hyperlinks>';
    expect(
      (await sheetOf(`<cols><col min="1" max="500000000" width="9"/></cols>${rows(cell('B2', 'h'))}${links}`)).names,
    ).toEqual(['al@h']);
  });

  test('is refused at the first fault in its JSON', () => {
    expect(readSnapshot(`{/* " */ "a":${'['.repeat(100_000)}`).problems[0].message).toContain('cannot hold comments');
  });
});

describe('a workbook', () => {
  const xlsx = async (sheets, hidden = []) => reading(await readXlsxTable(workbook(sheets, hidden)));

  test('is read from the sheet that has the accounts, with its numbers and truth values', async () => {
    const rows = [
      ['Accounts'],
      [],
      ['User', 'Locked', 'Max user connections'],
      ['renée', true, 1000],
      [{ value: 7, format: '000' }],
    ];
    expect(await xlsx({ Notes: sheet([['hello']]), Staff: sheet(rows) })).toMatchObject({
      names: ['renée@%', '007@%'],
      first: { settings: { locked: true, maxUserConnections: 1000 } },
      notes: expect.stringMatching(/Only the sheet “Staff”[^]*5 user.*leading zero/),
    });
  });

  test.each([
    ['password', 1234, 'a number'],
    ['password', { value: 45000, format: 'm/d/yy' }, 'a date'],
    ['password', { type: 'e', value: '#REF!' }, 'error'],
    ['host', { type: 'e', value: '#N/A', formula: 'VLOOKUP(A2, D:E, 2)' }, 'error'],
    ['password', { formula: 'A2' }, 'formula'],
    ['host', { formula: 'A2', value: '' }, 'formula'],
    ['host', { value: 0.1, format: '0%' }, 'a number'],
  ])('refuses a %s that is %j', async (column, cell, cause) => {
    const rows = [
      ['user', column],
      ['anna', cell],
    ];
    expect((await xlsx({ S: sheet(rows) })).refused).toMatch(new RegExp(`^2 ${column}: .*${cause}`));
  });

  test('does not guess between sheets or merged cells, and tells of hidden rows', async () => {
    const rows = sheet([['user', 'host'], ['anna', '10.%'], ['ben']]);
    const merged = '<mergeCells><mergeCell ref="B2:B3"/></mergeCells>';
    expect((await xlsx({ A: rows, B: rows })).refused).toContain('“A” and “B”');
    expect((await xlsx({ A: rows, B: rows }, ['A'])).notes).toContain('Only the sheet “B”');
    expect((await xlsx({ A: rows + merged })).refused).toContain('B2:B3');
    expect((await xlsx({ A: rows.replace('<row r="3"', '$& hidden="1"') })).notes).toContain(
      'hidden or filtered out are read too: 3',
    );
  });

  test('is read although it has CDATA, leaves out its cells’ places, or has a far cell on another sheet', async () => {
    const rows = sheet([
      ['user', 'host'],
      ['anna', '<![CDATA[10.%]]>'],
    ]);
    const far = '<sheetData><row r="1048576"><c r="E1048576"><v>1</v></c></row></sheetData>';
    for (const sheets of [{ A: rows }, { A: rows.replace(/ r="\w+"/g, '') }, { Far: far, A: rows }])
      expect((await xlsx(sheets)).names).toEqual(['anna@10.%']);
    const broken = sheet([
      ['user', 'host'],
      ['anna', { type: 'e', value: '#REF!' }],
    ]);
    expect((await xlsx({ A: broken.replace(/ r="\w+"/g, '') })).refused).toMatch(/^2 host: .*error/);
  });

  test('is refused when it is something else, damaged, or too large', async () => {
    const problemOf = async (bytes) => (await readXlsxTable(bytes)).problem;
    const farCorner = '<sheetData><row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>';
    expect(await problemOf(zipSync({ 'content.xml': strToU8('<a/>') }))).toContain('not an Excel workbook');
    expect(await problemOf(strToU8('PK\x03\x04 and no more'))).toContain('damaged');
    expect(await problemOf(zipSync({ 'xl/workbook.xml': new Uint8Array(30e6) }))).toContain('too large');
    expect(await problemOf(workbook({ A: farCorner }))).toContain('far away');
  });
});

test.each([
  ['// exported\n{"format": "portcullis-snapshot"}', /line 1: JSON cannot hold comments/],
  ['{\n"version":\nNaN}', /line 3: JSON has only numbers/],
  ['{\n"accounts": [1,\n]}', /line 3: .*one too many/],
  ['{"format": "portcullis-snapshot",\n"accounts": [', /line 2: .*cut off/],
  ['{"accounts": [],\n"accounts": []}', /Line 2: “accounts” is there twice/],
  ['['.repeat(100), /nested more than 32/],
])('a snapshot %j is told its fault, with the line', (text, message) => {
  expect([looksLikeJson(text), readSnapshot(text).problems[0].message]).toEqual([true, expect.stringMatching(message)]);
});

test('a known column is read wherever it is in a wide table', async () => {
  const rows = [
    ['user', ...Array(118).fill('x'), 'host'],
    ['ann', ...Array(118).fill('y'), 'db1'],
  ];
  const xml = (cells) => `<row>${cells.map((cell) => `<c t="str"><v>${cell}</v></c>`).join('')}</row>`;
  const withNote = workbook({ A: `<sheetData>${xml(rows[0])}${xml([...rows[1], 'a note'])}</sheetData>` });
  for (const table of [readCsvTable(rows.join('\n')), await readXlsxTable(withNote)])
    expect(readCsvAccounts(table)).toMatchObject({ errors: [], accounts: [{ name: { user: 'ann', host: 'db1' } }] });
});

test('a workbook with a cell that no spreadsheet could hold is refused', async () => {
  const { problem } = await readXlsxTable(workbook({ A: sheet([['user'], ['&amp;'.repeat(200_001)]]) }));
  expect(problem).toContain('more text than a spreadsheet allows');
});

describe('a stated limit is exact', () => {
  const header = (columns) => `user${',x'.repeat(columns - 1)}\n`;

  test('for the cells and columns of a CSV', () => {
    const twoMillion = header(100) + `a${','.repeat(99)}\n`.repeat(19_999);
    expect(readCsvTable(`${twoMillion}a`).problem).toContain('2 million cells');
    expect(readCsvTable(`user,comment\n${`a, "${','.repeat(70_000)}"\n`.repeat(30)}`).rows).toHaveLength(30);
    expect(readCsvTable(`${header(16_384)}a`).problem).toBeUndefined();
    expect(readCsvTable(`${header(16_385)}a`).problem).toContain('16,384 columns');
  });

  test('for the cells of a workbook', async () => {
    const problemOf = async (rows) => (await readXlsxTable(workbook({ A: `<sheetData>${rows}</sheetData>` }))).problem;
    expect(await problemOf(`<row>${'<c><v/></c>'.repeat(11)}</row>`.repeat(36_364))).toContain('400,000 cells');
  });

  test('for the values of a snapshot', () => {
    const entry = (values) => `[${'0,'.repeat(values - 1)}0]`;
    const file = (last) => `{"accounts":[${`${entry(199_999)},`.repeat(19)}${entry(last)}]}`;
    expect([jsonSizeProblem(file(199_997)), jsonSizeProblem(file(199_998))]).toEqual([
      undefined,
      expect.stringContaining('4 million'),
    ]);
    expect(jsonSizeProblem(`{"accounts":[${entry(200_000)},0]}`)).toBeUndefined();
    expect(jsonSizeProblem(`{"accounts":[${entry(200_001)}]}`)).toContain('200,000');
  });
});
