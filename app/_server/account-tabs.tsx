import type { ReactNode } from 'react';
import { EffectiveAccessView } from '@/components/access/effective-access';
import { SettingsTab } from '@/components/accounts/settings-tab';
import { LeastPrivilegeCard } from '@/components/findings/least-privilege-card';
import { AccountFirewall, NoFirewall } from '@/components/firewall/account-firewall';
import { FollowGateways } from '@/components/firewall/follow-gateways';
import { PrivilegeEditor } from '@/components/grants/privilege-editor';
import { AccountOverview } from '@/components/overview/overview';
import { MembershipEditor } from '@/components/roles/membership-editor';
import { EmptyState } from '@/components/ui/empty-state';
import { unlessDenied } from '@/db/failure';
import { runtime } from '@/lib/entry/console/runtime';
import { effectiveAccess } from '@/lib/identity/access/effective';
import { inspectIgnoresEscapes, readCatalog } from '@/lib/identity/access/inspect';
import type { Account } from '@/lib/identity/accounts/settings';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { applicableProfiles } from '@/lib/firewall/profiles/verdict';
import { readProtections } from '@/lib/firewall/protection/inspect';
import { readGrantsOf, readPrivilegeNames } from '@/lib/identity/grants/inspect';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { subjectKey } from '@/lib/state/history/subject';
import { sameAccount, accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { lacking, missingAbilities } from '@/lib/base/mysql/server/abilities';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readOverview } from '@/lib/reports/overview/inspect';
import { readRoleGraph, readRoleNames } from '@/lib/identity/roles/inspect';
import { membershipRows, type Side } from '@/lib/identity/roles/rows';
import { firstOf } from '@/lib/base/util/lists';
import { historyList } from './history-list';
import { inspectTemporaryAccess } from '@/lib/identity/temporary/inspect';

export interface ViewedAccount {
  name: AccountName;
  /** The account is undefined when the operator may not read mysql.user. */
  account: Account | undefined;
  outOfReach: string | undefined;
  view: 'account' | 'role';
}

const unreadable = (what: string): ReactNode => (
  <EmptyState title={`You cannot see its ${what}`}>
    That needs SELECT on mysql.*. The actions above may still work.
  </EmptyState>
);

const memberships = (side: Side) =>
  async function Memberships({ db, server }: Context, { name, account }: ViewedAccount): Promise<ReactNode> {
    const graph = await unlessDenied(readRoleGraph(db, side === 'roles' ? [name] : undefined));
    const itself = account?.looksLikeRole ? [name] : [];
    const roles = side === 'members' && graph ? await readRoleNames(db) : itself;
    return (
      <MembershipEditor
        subject={name}
        side={side}
        rows={graph && membershipRows(graph, server, name, side, roles)}
        subjectIsRole={!!account?.looksLikeRole}
        server={server}
      />
    );
  };

export const ACCOUNT_TABS = {
  async overview(context, { name, account, outOfReach, view }) {
    const overview = await readOverview(context, runtime().history, name);
    const isOwnName = name.user === context.operator.name.user;
    const cannotEnd = outOfReach ?? (isOwnName ? undefined : lacking(context, 'endConnections'));
    return (
      <>
        {overview.firewall && overview.protection?.level !== 'none' && (
          <FollowGateways firewall={overview.firewall} profiles={overview.profiles} />
        )}
        <AccountOverview server={context.server} {...{ name, account, overview, view, cannotEnd }} />
      </>
    );
  },
  async settings(context, { account, outOfReach }) {
    if (!account) return unreadable('settings');
    return (
      <SettingsTab
        account={account}
        server={context.server}
        readOnly={outOfReach ?? missingAbilities(context).alterAccounts}
      />
    );
  },
  async privileges(context, { name, outOfReach }) {
    const { db, server, operator } = context;
    const [held, timed, privileges, databases] = await Promise.all([
      unlessDenied(readGrantsOf(db, name)),
      inspectTemporaryAccess(db, [name]),
      readPrivilegeNames(db),
      readDatabases(db),
    ]);
    return (
      <PrivilegeEditor
        account={name}
        ignoresEscapes={await inspectIgnoresEscapes(context, name)}
        readOnly={outOfReach ?? missingAbilities(context).write}
        temporary={timed.flatMap((access) => (sameAccount(access.account, name) && access.grants) || [])}
        {...{ held, privileges, databases, server, operator }}
      />
    );
  },
  roles: memberships('roles'),
  members: memberships('members'),
  async access(context, { name }) {
    const catalog = await unlessDenied(readCatalog(context, [name]));
    const principal = catalog?.find(name);
    if (!catalog || !principal) return unreadable('access');
    return (
      <EffectiveAccessView
        principal={principal}
        access={effectiveAccess(catalog, principal, await readDatabases(context.db))}
      />
    );
  },
  async firewall(context, { name }) {
    const { status, value: firewallContext } = await inspectFirewallContext(context);
    if (!firewallContext) return <NoFirewall hidden={status === 'denied'} />;
    const key = accountKey(name);
    const protection = firstOf(
      await readProtections(context, firewallContext.firewall, firewallContext.profiles, [key]),
    );
    return (
      <>
        <FollowGateways firewall={firewallContext.firewall} profiles={firewallContext.profiles} />
        <AccountFirewall
          protection={protection}
          profiles={firewallContext.profiles}
          kinds={firewallContext.firewall.backend.profileKinds}
        />
        {applicableProfiles(firewallContext.profiles, key).length > 0 && <LeastPrivilegeCard account={name} />}
      </>
    );
  },
  history: (context, { name }, query) => historyList(context, { ...query, subject: subjectKey(name) }),
} satisfies Record<
  string,
  (context: Context, subject: ViewedAccount, query: Record<string, string | undefined>) => Promise<ReactNode>
>;
