import { accountLabel, sameAccount } from '@/lib/base/mysql/names/account';
import { listNotice, type Notice } from '@/lib/base/plan/plan';
import { getOrCreate, groupBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { asRight, describeRights, reach, REACH, type AlikeAccounts } from '@/lib/identity/access/access-changes';
import type { Answer } from '@/lib/identity/access/answer';
import { Catalog } from '@/lib/identity/access/catalog';
import type { Question } from '@/lib/identity/access/decide';
import { definerReaches, entranceOf, exposureLabel, type Exposure } from '@/lib/identity/access/exposure';
import { nameAfter, type BeforeAndAfter } from '@/lib/identity/access/forecast';
import { askerOfAll } from '@/lib/identity/access/through-definers';
import { firstLines, MOST_NAMES } from './limits';

/** Says, for each view or routine, what it gives on each table: "SELECT on hr.salaries, through the view hr.pay". */
function describeExposures(exposures: Exposure[]): string[] {
  return [...groupBy(exposures, exposureLabel)].flatMap(([label, group]) =>
    describeRights(group.map(({ target }) => asRight(target))).map((rights) => `${rights}, through ${label}`),
  );
}

/** Returns the exposures through which the account newly reaches a table, or still reaches one that it loses. */
function exposedTo(
  change: BeforeAndAfter,
  { accounts: [account], changes }: AlikeAccounts,
  working: Exposure[],
): Exposure[] {
  const { before, after } = change;
  const later = nameAfter(change, account);
  const changed = new Set(changes.flatMap(({ question }) => (question ? [question.database] : [])));
  return working.filter((exposure) => {
    const { target, database } = exposure;
    if (![undefined, database, target.database].some((name) => changed.has(name))) return false;
    const entrance = entranceOf(exposure);
    if (reach(after, later, target) > REACH.none || reach(after, later, entrance) === REACH.none) return false;
    return reach(before, account, target) > REACH.none || reach(before, account, entrance) === REACH.none;
  });
}

/** Names those who can sign in and use each view or routine. The catalog must be whole. */
function describeWithUsers(catalog: Catalog, exposures: Exposure[]): string[] {
  const askers = new Map<string, (entrance: Question) => Answer[]>();
  const usersOf = (exposure: Exposure): string => {
    const entrance = entranceOf(exposure);
    const answers = getOrCreate(askers, entrance.privilege, () => askerOfAll(catalog, entrance.privilege))(entrance);
    const users = answers
      .map(({ account }) => account)
      .filter((account) => !sameAccount(account, exposure.definer) && !catalog.find(account)?.barred);
    return listed(users.map(accountLabel), MOST_NAMES);
  };
  return [...groupBy(exposures, usersOf)].flatMap(([users, group]) =>
    users ? describeExposures(group).map((text) => `${users}: ${text}`) : [],
  );
}

export function definerNotices(change: BeforeAndAfter, access: AlikeAccounts[], exposures: Exposure[]): Notice[] {
  if (access.length === 0) return [];
  const { before, after } = change;
  const working = exposures.filter((exposure) => definerReaches(after, exposure));
  const exposed = access.flatMap((group) =>
    describeExposures(exposedTo(change, group, working)).map(
      (text) => `${listed(group.accounts.map(accountLabel), MOST_NAMES)}: ${text}`,
    ),
  );
  const revived = working.filter((exposure) => !definerReaches(before, exposure));
  // A definer that is dropped or renamed has a notice of its own.
  const broken = exposures.filter(
    (exposure) => after.find(exposure.definer) && definerReaches(before, exposure) && !definerReaches(after, exposure),
  );
  return [
    ...listNotice(
      'access-through-definer',
      'After this, these accounts still or newly reach a table through a view or routine that runs with its definer’s rights:',
      firstLines([...exposed, ...describeWithUsers(after, revived)]),
    ),
    ...listNotice(
      'definer-loses-access',
      'The definer of a view or routine loses a privilege that it runs with. So its users lose this too:',
      firstLines(describeWithUsers(before, broken)),
    ),
  ];
}
