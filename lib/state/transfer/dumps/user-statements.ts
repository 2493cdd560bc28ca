import { accountKey, accountLabel, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import { uniqueBy } from '@/lib/base/util/lists';
import { bytesOfText } from '@/lib/base/util/memory';
import type { Cursor } from './cursor';
import { BYTES_PER_ITEM, COPIES_OF_A_VALUE, type Draft, type Drafts } from './drafts';
import { readIdentified, type Identified } from './identified';
import type { Origin } from './looks';
import { readWithheldNote } from './own-format';
import { Fault, type Statement } from './statements';
import { readUserOptions, type UserOptions } from './user-options';

export interface Reading {
  cursor: Cursor;
  statement: Statement;
  drafts: Drafts;
  origin: Origin;
}

interface Entry {
  draft: Draft | undefined;
  identified: Identified | undefined;
}

function readDefaultRoles(cursor: Cursor): AccountName[] | 'ALL' {
  if (cursor.takes('NONE')) return [];
  return cursor.takes('ALL')
    ? 'ALL'
    : uniqueBy(
        cursor.list(() => cursor.account()),
        accountKey,
      );
}

function setDefaultRoles(drafts: Drafts, draft: Draft, roles: AccountName[] | 'ALL'): void {
  drafts.reserve(BYTES_PER_ITEM * (roles === 'ALL' ? draft.roles.size : roles.length));
  draft.state.defaultRoles = roles === 'ALL' ? [...draft.roles.values()].map(nameOnly) : roles;
}

function change(draft: Draft, identified: Identified | undefined, { settings, hasEndTime }: UserOptions): void {
  const earlier = draft.state.settings;
  if (settings.attributes && earlier.attributes && settings.attributes !== earlier.attributes)
    throw new Fault(`${accountLabel(draft.state)} has an ATTRIBUTE already. Give them in one object.`);
  const passwordExpired = earlier.passwordExpired && !identified;
  draft.state = { ...draft.state, ...identified, settings: { ...earlier, passwordExpired, ...settings } };
  draft.isIdentified ||= !!identified;
  draft.hasEndTime ||= hasEndTime;
}

/** Our export locks an account that it cannot carry whole. An import can do better: it keeps the password in use. */
function restoreWithheld({ state }: Draft, comments: string[]): void {
  const withheld = comments.map(readWithheldNote).find(Boolean);
  if (!withheld) return;
  if (withheld.password && !state.hash && !state.mapping) state.password = withheld.password;
  state.factors = withheld.factors;
  state.settings = { ...state.settings, locked: state.settings.locked && withheld.wasLocked };
}

function readUsers({ cursor, statement, drafts, origin }: Reading, draftOf: (name: AccountName) => Draft | undefined) {
  const entries = cursor.list((): Entry => {
    const draft = draftOf(cursor.account());
    return { draft, identified: cursor.takes('IDENTIFIED') ? readIdentified(cursor) : undefined };
  });
  const defaultRoles = cursor.takes('DEFAULT', 'ROLE') ? readDefaultRoles(cursor) : undefined;
  const options = readUserOptions(cursor, origin);
  const { comment = '', attributes = '' } = options.settings;
  return entries.flatMap(({ draft, identified }) => {
    if (!draft) return [];
    drafts.reserve(COPIES_OF_A_VALUE * bytesOfText(comment + attributes + (identified?.hash ?? identified?.mapping)));
    change(draft, identified, options);
    if (defaultRoles) setDefaultRoles(drafts, draft, defaultRoles);
    restoreWithheld(draft, statement.comments);
    return [draft];
  });
}

/** Returns a function that makes an account's draft, or gives nothing if MySQL would leave an earlier one as it is. */
function creator({ cursor, statement, drafts }: Reading): (name: AccountName) => Draft | undefined {
  const ifNotExists = cursor.takes('IF', 'NOT', 'EXISTS');
  return (name) => {
    const earlier = drafts.byKey.get(accountKey(name));
    if (!earlier) return drafts.create(name, statement.line);
    // pt-show-grants prints a role twice if it is also asked for by name.
    if (ifNotExists && !cursor.peek()) return undefined;
    throw new Fault(`${accountLabel(name)} is created twice, first in line ${earlier.line}.`);
  };
}

export function readCreateUser(reading: Reading): void {
  for (const draft of readUsers(reading, creator(reading))) draft.createdWith = draft.state.defaultRoles;
}

export function readCreateRole(reading: Reading): void {
  const { cursor } = reading;
  const create = creator(reading);
  for (const draft of cursor.list(() => create(cursor.account()))) {
    if (!draft) continue;
    draft.state.settings = { ...draft.state.settings, locked: true, passwordExpired: true };
    draft.isIdentified = true;
  }
  cursor.end();
}

export function readAlterUser(reading: Reading): void {
  reading.cursor.takes('IF', 'EXISTS');
  readUsers(reading, (name) => reading.drafts.get(name));
}

export function readSetDefaultRole({ cursor, drafts }: Reading): void {
  const roles = readDefaultRoles(cursor);
  cursor.expect('TO');
  for (const name of cursor.list(() => cursor.account())) setDefaultRoles(drafts, drafts.get(name), roles);
  cursor.end();
}
