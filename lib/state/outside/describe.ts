import { readCatalog } from '@/lib/identity/access/inspect';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { makeNotice, noticeIf } from '@/lib/base/plan/plan';
import { AccountImpacts, type Impact } from './describe-accounts';
import { accountDifferences, profileDifferences, type ObservedChange } from './describe-difference';
import { ProfileImpacts } from './describe-profiles';
import { titleOf } from './describe-title';

export type { ObservedChange };

export interface Description extends Impact {
  title: string;
}

const UNCHANGED = makeNotice('access-unchanged', 'No account gains or loses access by this change alone.');

async function inspectAccountImpacts(
  context: Context,
  changes: readonly ObservedChange[],
): Promise<AccountImpacts | undefined> {
  const states = changes.flatMap(({ before, after }) => [...before.accounts, ...after.accounts]);
  if (states.length === 0) return undefined;
  const catalog = await readCatalog(context, [...states, ...states.flatMap(({ roles }) => roles)]);
  const accounts = await readAccounts(context.db, catalog.data.principals);
  return new AccountImpacts(catalog, accounts, await readDatabases(context.db), changes);
}

/** A profile knows its members by name, so RENAME USER takes an account out of it. */
function renameImpact({ subjects: { renamed } }: ObservedChange, profiles: ProfileImpacts): Impact {
  const leaves = ({ mode, members }: { mode: string; members: string[] }): boolean =>
    mode !== 'OFF' && !!renamed && !members.includes(accountKey(renamed.to));
  const left = renamed ? profiles.profilesOf(accountKey(renamed.from)).filter(leaves) : [];
  const text = `No longer protected: ${renamed && accountLabel(renamed.to)}, since the firewall knows only its old name.`;
  const wasProtected = left.some(({ mode }) => mode === 'PROTECTING');
  return { widens: left.length > 0, notices: noticeIf(wasProtected, 'protection-lost', text) };
}

/** Says what each change means, in their order. It reads the server in a fixed number of queries, and none for no change. */
export async function describeOutsideChanges(
  context: Context,
  changes: readonly ObservedChange[],
): Promise<Description[]> {
  const accountImpacts = await inspectAccountImpacts(context, changes);
  const needsFirewall = changes.some(
    ({ subjects, before, after }) => subjects.renamed || before.profiles.length + after.profiles.length > 0,
  );
  const firewall = needsFirewall ? await inspectFirewallContext(context) : undefined;
  const profileImpacts = new ProfileImpacts(firewall?.value, changes);

  return changes.map((change) => {
    const accounts = accountDifferences(change);
    const profiles = profileDifferences(change);
    const impacts = [
      ...(accountImpacts && accounts.length > 0 ? [accountImpacts.impactOf(change, accounts)] : []),
      ...profiles.map((profile) => profileImpacts.impactOf(profile)),
      renameImpact(change, profileImpacts),
    ];
    const notices = impacts.flatMap((impact) => impact.notices);
    return {
      title: titleOf(accounts, profiles),
      widens: impacts.some(({ widens }) => widens),
      notices: notices.length === 0 && profiles.length === 0 ? [UNCHANGED] : notices,
    };
  });
}
