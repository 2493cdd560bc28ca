import { accountLabel } from '@/lib/base/mysql/names/account';
import { listNotice, type Notice } from '@/lib/base/plan/plan';
import { groupBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { asRight, describeRights, reach, REACH, type AlikeAccounts } from '@/lib/identity/access/access-changes';
import { definerReaches, entranceOf, exposureLabel, type Exposure } from '@/lib/identity/access/exposure';
import { nameAfter, type BeforeAndAfter } from '@/lib/identity/access/forecast';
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
      'A view or routine runs with its definer’s rights. So after this, these reach a table without that privilege on it:',
      firstLines([...exposed, ...describeExposures(revived).map((text) => `Whoever may use it: ${text}`)]),
    ),
    ...listNotice(
      'definer-loses-access',
      'A view or routine runs with its definer’s rights. So everyone who uses these loses:',
      firstLines(describeExposures(broken)),
    ),
  ];
}
