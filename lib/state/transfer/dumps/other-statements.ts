// A dump has some statements that say nothing about what accounts hold. They are checked, and never run.
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Cursor } from './cursor';
import { PLAIN_PASSWORD } from './identified';
import { Fault, type Statement } from './statements';

const SESSION_SETTING =
  /^(character_set_(client|results|connection)|collation_connection|sql_mode|time_zone|sql_log_bin|sql_notes|unique_checks|foreign_key_checks|print_identified_with_as_hex)$/i;

// Only known words are quoted, since after a stray quote a "statement" can begin inside a password.
const KNOWN_WORD =
  /^(ALTER|CALL|CREATE|DELETE|DELIMITER|DO|DROP|EXECUTE|FLUSH|INSERT|INSTALL|LOAD|LOCK|PREPARE|RENAME|REPLACE|SELECT|SET|SHOW|SOURCE|TRUNCATE|UPDATE|USE|DATABASE|SCHEMA|TABLE|VIEW|USER|ROLE|GLOBAL|PERSIST|FUNCTION|PROCEDURE)$/i;

export function notAboutAccounts({ tokens }: Statement): Fault {
  const known = tokens.slice(0, 2).map(({ text }) => (KNOWN_WORD.test(text) ? text.toUpperCase() : ''));
  const what = known[0] ? `This ${known.join(' ').trim()} statement` : 'This';
  return new Fault(
    `${what} is no part of a dump of accounts. An import reads CREATE USER and GRANT, and runs nothing.`,
  );
}

function readAssignment(cursor: Cursor, statement: Statement): void {
  if (cursor.takes('NAMES')) {
    cursor.name();
    if (cursor.takes('COLLATE')) cursor.name();
    return;
  }
  const isUserVariable = cursor.takes('@');
  cursor.takes('@@');
  if (cursor.takes('SESSION')) cursor.takes('.');
  if (!SESSION_SETTING.test(cursor.peek()?.text ?? '') && !isUserVariable) throw notAboutAccounts(statement);
  cursor.name();
  cursor.expect('=');
  for (let depth = 0, token = cursor.peek(); token && (depth > 0 || token.text !== ','); token = cursor.peek()) {
    if (/NO_BACKSLASH_ESCAPES/i.test(token.text))
      throw new Fault('A dump is read with backslash escapes, as MySQL prints it, so it cannot switch them off.');
    depth += Number(token.text === '(') - Number(token.text === ')');
    cursor.next('a value', token.kind);
  }
}

/** Reads what follows SET, which may concern only the session that would replay the file. */
export function readSet(cursor: Cursor, statement: Statement): void {
  if (cursor.sees('PASSWORD')) throw new Fault(PLAIN_PASSWORD);
  cursor.list(() => readAssignment(cursor, statement));
  cursor.end();
}

/** Returns the accounts of the two statements that pt-show-grants --drop writes, or nothing for another statement. */
export function readRemoval(cursor: Cursor): AccountName[] | undefined {
  if (cursor.takes('DROP', 'USER') || cursor.takes('DROP', 'ROLE')) {
    cursor.takes('IF', 'EXISTS');
    const names = cursor.list(() => cursor.account());
    cursor.end();
    return names;
  }
  if (!cursor.takes('DELETE', 'FROM', '`MYSQL`', '.', '`USER`', 'WHERE', '`USER`', '=')) return undefined;
  const user = cursor.string();
  cursor.expect('AND', '`HOST`', '=');
  const host = cursor.string().toLowerCase();
  cursor.end();
  return [{ user, host }];
}
