import { accountKey, parseAccount, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, grantLabel, scopeKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { count, listed } from '@/lib/base/util/words';
import type { Adoption } from '@/lib/changes/role-adoption/model';
import { savedBy, type Suggestion } from '@/lib/changes/role-suggestions/suggestion';

/** What the operator changed in a suggestion. It is kept by name, so that it outlasts a refresh of the page. */
export interface Edits {
  name?: string;
  accounts: ReadonlyMap<string, boolean>;
  grants: ReadonlyMap<string, boolean>;
}

export const NO_EDITS: Edits = { accounts: new Map(), grants: new Map() };

export interface AccountRow {
  account: AccountName;
  lacks: Grant[];
  isChosen: boolean;
  /** This says why the account cannot be a member of the role as it stands. */
  whyNot?: string;
}

/** A suggestion as the operator has edited it. */
export interface Draft {
  name: string;
  isExisting: boolean;
  members: AccountRow[];
  nearMisses: AccountRow[];
  grants: { grant: Grant; isChosen: boolean }[];
  adoption: Adoption;
  saved: number;
}

export function sharingText(members: number, grants: number): string {
  const what = grants === 1 ? 'this grant' : `these ${count(grants, 'grant')}`;
  return `${count(members, 'account')} ${members === 1 ? 'holds' : 'share'} ${what}`;
}

/** Writes "all but DROP", with the place only where the privilege alone could mean several of the grants. */
export function nearMissText(lacks: Grant[], grants: Grant[]): string {
  const isPlain = (lacked: Grant): boolean =>
    lacked.scope.level !== 'restriction' &&
    grants.every(
      ({ privilege, scope }) => privilege !== lacked.privilege || scopeKey(scope) === scopeKey(lacked.scope),
    );
  return `all but ${listed(lacks.map((grant) => (isPlain(grant) ? grant.privilege : grantLabel(grant))))}`;
}

/** Gives text that `parseAccount` reads back as this name. */
function typedName(role: AccountName): string {
  const quoted = (part: string): string => `'${part.replaceAll("'", "''")}'`;
  const plain = [role.user, accountKey(role)].find((text) => sameAccount(parseAccount(text), role));
  return plain ?? `${quoted(role.user)}@${quoted(role.host)}`;
}

export function draftOf(suggestion: Suggestion, edits: Edits): Draft {
  const name = edits.name ?? typedName(suggestion.role);
  const role = parseAccount(name);
  const isExisting = suggestion.isExisting && sameAccount(role, suggestion.role);
  const grants = suggestion.grants.map((grant) => ({ grant, isChosen: edits.grants.get(grantKey(grant)) ?? true }));
  const members = suggestion.members.map((account) => ({
    account,
    lacks: [],
    isChosen: edits.accounts.get(accountKey(account)) ?? true,
  }));
  const nearMisses = suggestion.nearMisses.map(({ account, lacks }) => {
    // An existing role keeps its grants, whichever are left out here.
    const gained = lacks.filter((grant) => isExisting || edits.grants.get(grantKey(grant)) !== false);
    const advice = isExisting ? '' : ' Leave that out of the role first.';
    const whyNot = gained.length > 0 ? `It would gain ${listed(gained.map(grantLabel))}.${advice}` : undefined;
    return { account, lacks, whyNot, isChosen: !whyNot && !!edits.accounts.get(accountKey(account)) };
  });
  const adoption = {
    role,
    members: [...members, ...nearMisses].filter(({ isChosen }) => isChosen).map(({ account }) => account),
    grants: grants.filter(({ isChosen }) => isChosen).map(({ grant }) => grant),
  };
  const saved = savedBy(adoption.members.length, adoption.grants, isExisting);
  return { name, isExisting, members, nearMisses, grants, adoption, saved };
}
