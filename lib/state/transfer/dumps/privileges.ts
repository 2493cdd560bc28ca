import { grantSchema } from '@/lib/identity/grants/model';
import { GLOBAL, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION, hasOwnGrantOption, PRIVILEGES_AT } from '@/lib/base/mysql/privileges/levels';
import { firstOf } from '@/lib/base/util/lists';
import type { Cursor } from './cursor';
import { Fault } from './statements';

export interface PrivilegeItem {
  privilege: string;
  columns: string[];
}

function readColumns(cursor: Cursor): string[] {
  const kind = cursor.peek()?.kind;
  const columns = cursor.list(() => {
    // pt-show-grants can sort a privilege into the middle of a list of quoted columns.
    if (kind === 'name' && cursor.peek()?.kind === 'word' && /^[A-Z]+$/.test(cursor.peek()?.text ?? ''))
      throw new Fault('A privilege stands among these columns. Copy the line from SHOW GRANTS.');
    return cursor.name();
  });
  cursor.expect(')');
  return columns;
}

function readItem(cursor: Cursor): PrivilegeItem {
  const words = [cursor.next('a privilege', 'word').text];
  while (cursor.peek()?.kind === 'word' && !cursor.sees('ON')) words.push(cursor.next('a privilege', 'word').text);
  if (words.length > 4) cursor.fail('ON');
  const privilege = words.join(' ').toUpperCase();
  return {
    privilege: privilege === 'ALL PRIVILEGES' ? 'ALL' : privilege,
    columns: cursor.takes('(') ? readColumns(cursor) : [],
  };
}

function readScope(cursor: Cursor): Scope {
  if (cursor.takes('*', '.', '*')) return GLOBAL;
  const type =
    cursor.peek(1)?.text === '.'
      ? undefined
      : cursor.takesOneOf(['TABLE', 'PROCEDURE', 'FUNCTION', 'LIBRARY'] as const);
  if (cursor.peek(1)?.text !== '.') throw new Fault('This grant does not name its database.');
  const database = cursor.name();
  cursor.expect('.');
  if (type && type !== 'TABLE') return { level: 'routine', database, type, routine: cursor.name() };
  return cursor.takes('*') ? { level: 'database', database } : { level: 'table', database, table: cursor.name() };
}

/** Reads "privileges ON scope". */
export function readPrivileges(cursor: Cursor): { items: PrivilegeItem[]; scope: Scope } {
  if (cursor.takes('PROXY', 'ON'))
    return { items: [{ privilege: 'PROXY', columns: [] }], scope: { level: 'proxy', ...cursor.account() } };
  // SHOW GRANTS prints a partial revoke of the grant option without its name.
  const items = cursor.sees('ON') ? [{ privilege: GRANT_OPTION, columns: [] }] : cursor.list(() => readItem(cursor));
  cursor.expect('ON');
  return { items, scope: readScope(cursor) };
}

function grantsOf({ privilege, columns }: PrivilegeItem, scope: Scope): Grant[] {
  if (columns.length > 0) {
    if (scope.level !== 'table') throw new Fault('Only a grant on a table can name columns.');
    return columns.map((column) => ({ scope: { ...scope, level: 'column', column }, privilege }));
  }
  if (privilege === 'ALL') return PRIVILEGES_AT[scope.level].map((each) => ({ scope, privilege: each }));
  return privilege === 'USAGE' ? [] : [{ scope, privilege }];
}

/** ALL gives the static privileges here. The dynamic ones depend on the server that the dump is imported to. */
export function toGrants(items: PrivilegeItem[], scope: Scope, withOption: boolean): Grant[] {
  const named = items.flatMap((item) => grantsOf(item, scope));
  const hasStaticOption = withOption && !items.every(({ privilege }) => isOwnOption(privilege));
  return [...named, ...(hasStaticOption ? [{ scope, privilege: GRANT_OPTION }] : [])].map((grant) => {
    const checked = grantSchema.safeParse({ ...grant, grantable: withOption });
    if (!checked.success) throw new Fault(firstOf(checked.error.issues).message);
    return checked.data;
  });
}

export function isOwnOption(privilege: string): boolean {
  return privilege !== 'ALL' && privilege !== 'USAGE' && hasOwnGrantOption(privilege);
}
