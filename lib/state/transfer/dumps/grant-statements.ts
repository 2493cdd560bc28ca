import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import { GLOBAL, grantKey, scopeKey, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION, PRIVILEGES_AT } from '@/lib/base/mysql/privileges/levels';
import { sumOf } from '@/lib/base/util/lists';
import { BYTES_PER_ITEM, type Draft } from './drafts';
import { isOwnOption, readPrivileges, toGrants, type PrivilegeItem } from './privileges';
import { Fault } from './statements';
import type { Reading } from './user-statements';

/** ALL ON *.* stands for about this many dynamic privileges too. */
const DYNAMIC_IN_ALL = 50;

const hasOn = ({ statement }: Reading): boolean => statement.tokens.some(({ text }) => /^on$/i.test(text));

function readHolders({ cursor, drafts }: Reading): Draft[] {
  const names = cursor.list(() => cursor.account());
  if (cursor.sees('IDENTIFIED'))
    throw new Fault(
      'A GRANT with IDENTIFIED is from MySQL 5.6 or MariaDB, or has a password in plain text. An import needs CREATE USER with a hash.',
    );
  return names.map((name) => drafts.get(name));
}

function reserve({ drafts }: Reading, items: PrivilegeItem[], { level }: Scope, holders: Draft[]): void {
  const inAll = PRIVILEGES_AT[level].length + (level === 'global' ? DYNAMIC_IN_ALL : 0);
  const size = ({ privilege, columns }: PrivilegeItem): number =>
    privilege === 'ALL' ? inAll : columns.length || Number(privilege !== 'USAGE');
  drafts.reserve(BYTES_PER_ITEM * holders.length * sumOf(items, size));
}

function readRoleGrant(reading: Reading): void {
  const { cursor, drafts } = reading;
  const roles = cursor.list(() => cursor.account());
  cursor.expect('TO');
  const holders = readHolders(reading);
  const admin = cursor.takes('WITH', 'ADMIN', 'OPTION');
  cursor.end();
  drafts.reserve(BYTES_PER_ITEM * roles.length * holders.length);
  for (const draft of holders) {
    draft.hasGrantLine = true;
    for (const role of roles)
      draft.roles.set(accountKey(role), { ...role, admin: admin || !!draft.roles.get(accountKey(role))?.admin });
  }
}

const asRestriction = ({ scope, privilege }: Grant): Grant => ({
  scope: scope.level === 'database' ? { ...scope, level: 'restriction' } : scope,
  privilege,
});

function give({ grants }: Draft, grant: Grant): void {
  // The first GRANT on a restricted database only ends the exception.
  if (grant.scope.level === 'database' && grants.delete(grantKey(asRestriction(grant)))) return;
  if (!grants.get(grantKey(grant))?.grantable) grants.set(grantKey(grant), grant);
}

/** Returns a key for the statement's scope if it gives static privileges. SHOW GRANTS has one such line for each. */
export function readGrant(reading: Reading): string | undefined {
  const { cursor, statement, origin } = reading;
  if (!hasOn(reading)) return void readRoleGrant(reading);
  if (origin === 'percona' && /\bREFERENCES (,| ON )/.test(statement.text))
    throw new Fault(
      'pt-show-grants has lost the columns of REFERENCES here, so it would be granted on the whole table. Copy the line from SHOW GRANTS.',
    );
  if (cursor.sees('ON')) cursor.fail('a privilege');
  const { items, scope } = readPrivileges(cursor);
  cursor.expect('TO');
  const holders = readHolders(reading);
  const grantable = cursor.takes('WITH', 'GRANT', 'OPTION');
  cursor.end();
  reserve(reading, items, scope, holders);
  // A cloud's own accounts have privileges that MySQL does not know, and an import never changes them.
  const grants = holders.every(({ state }) => isSystem(state)) ? [] : toGrants(items, scope, grantable);
  const isStatic = !items.every(({ privilege }) => isOwnOption(privilege));
  for (const draft of holders) {
    draft.hasGrantLine = true;
    draft.hasGlobalLine ||= isStatic && scope.level === 'global';
    if (scope.level === 'global' && items.some(({ privilege }) => privilege === 'ALL'))
      draft.all = { grantable: grantable || !!draft.all?.grantable };
    for (const grant of grants) give(draft, grant);
  }
  return isStatic ? scopeKey(scope) : undefined;
}

const ONLY_PARTIAL = 'A dump says what accounts hold, so the only REVOKE in it is a partial revoke.';

export function readRevoke(reading: Reading): void {
  const { cursor } = reading;
  if (!hasOn(reading)) throw new Fault(ONLY_PARTIAL);
  const { items, scope } = readPrivileges(cursor);
  cursor.expect('FROM');
  const holders = readHolders(reading).filter(({ state }) => !isSystem(state));
  cursor.end();
  reserve(reading, items, scope, holders);
  // Our export takes back the grant option that MySQL gives along with a grantable PROXY, before any global grant.
  const isOption = scope.level === 'global' && items.every(({ privilege }) => privilege === GRANT_OPTION);
  if (isOption && reading.origin !== 'percona' && holders.every(({ hasGlobalLine }) => !hasGlobalLine)) return;
  if (scope.level !== 'database') throw new Fault(ONLY_PARTIAL);
  const revoked = toGrants(items, scope, false);
  for (const { grants, state } of holders) {
    for (const grant of revoked) {
      if (grants.has(grantKey(grant)) || !grants.has(grantKey({ ...grant, scope: GLOBAL })))
        throw new Fault(
          `${ONLY_PARTIAL} That needs ${accountLabel(state)} to hold ${grant.privilege} on *.*, and not on the database.`,
        );
      grants.set(grantKey(asRestriction(grant)), asRestriction(grant));
    }
  }
}
