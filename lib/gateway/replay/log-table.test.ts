import { expect, test } from 'vitest';
import { logReader } from './log-entries';
import { logFormatOf } from './log-format';
import { tableAt, TableRows } from './log-table';
import { MemoryBudget } from './memory-budget';

// The last byte of à is a no-break space in Latin-1.
const TEXT = Buffer.from('SELECT * FROM città').toString('latin1');

test.each([
  ['user_host\targument', `app[app] @  [10.0.0.1]\t${TEXT}`],
  ['| user_host | argument |', `| app[app] @  [10.0.0.1] | ${TEXT}   |`],
])('a statement under %s keeps its last byte', (header, row) => {
  expect(new TableRows(tableAt(`${header}\n${row}`)).read(row)).toMatchObject({ text: TEXT });
});

const STARS = '*'.repeat(27);
const vertical = (rows) => rows.flatMap((cells, at) => [`${STARS} ${at + 1}. row ${STARS}`, ...cells]);
const boxed = (rows) => ['+---+', ...rows.map((cells) => `| ${cells.join(' | ')} |`), '+---+'];
const FORMS = {
  '-E': (names, rows) => vertical(rows.map((cells) => cells.map((cell, at) => `${names[at].padStart(12)}: ${cell}`))),
  '-E -N': (_, rows) => vertical(rows),
  '-B': (names, rows) => [names, ...rows].map((cells) => cells.join('\t')),
  '-B -N': (_, rows) => rows.map((cells) => cells.join('\t')),
  '-t': (names, rows) => boxed([names, ...rows]),
  '-t -N': (_, rows) => boxed(rows),
  CSV: (_, rows) => rows.map((cells) => `"${cells.join('","')}"`),
};
const CLIENT = 'app[app] @  [10.0.0.1]';

function queriesIn(lines) {
  const text = `${lines.join('\n')}\n`;
  const queries = [];
  const reader = logReader(logFormatOf(text), new MemoryBudget(), (entry) => {
    if (entry.command === 'Query') queries.push(entry.text);
  });
  for (const line of text.split('\n')) reader.take(line);
  reader.end();
  return queries;
}

test.each(Object.keys(FORMS))('an empty statement can be in any row and column of the form %s', (form) => {
  const names = ['event_time', 'user_host', 'thread_id', 'server_id', 'command_type', 'argument'];
  const row = (command, text) => ['2026-02-01 08:00:00.000000', CLIENT, '4', '1', command, text];
  const [quit, query] = [row('Quit', ''), row('Query', 'DO 1')];
  for (const rows of [
    [quit, query],
    [query, quit],
    [quit, query, quit, quit],
  ]) {
    const lines = FORMS[form](names, rows);
    const reversed = FORMS[form](
      names.toReversed(),
      rows.map((cells) => cells.toReversed()),
    );
    for (const each of [lines, lines.map((line) => line.trimEnd()), reversed])
      expect(queriesIn(each), each.join('\n')).toEqual(['DO 1']);
  }
});

test('a vertical slow log can start with a row that has no database', () => {
  expect(queriesIn(FORMS['-E'](['user_host', 'db', 'sql_text'], [[CLIENT, '', 'DO 1']]))).toEqual(['DO 1']);
});
