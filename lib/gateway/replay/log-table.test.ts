import { expect, test } from 'vitest';
import { tableAt, TableRows } from './log-table';

// The last byte of à is a no-break space in Latin-1.
const TEXT = Buffer.from('SELECT * FROM città').toString('latin1');

test.each([
  ['user_host\targument', `app[app] @  [10.0.0.1]\t${TEXT}`],
  ['| user_host | argument |', `| app[app] @  [10.0.0.1] | ${TEXT}   |`],
])('a statement under %s keeps its last byte', (header, row) => {
  expect(new TableRows(tableAt(`${header}\n${row}`)).read(row)).toMatchObject({ text: TEXT });
});
