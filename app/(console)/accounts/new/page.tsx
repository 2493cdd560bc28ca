import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { ApplicationForm } from '@/components/accounts/application-form';
import { CreateAccountForm } from '@/components/accounts/create-account-form';
import { Failure } from '@/db/failure';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import { firewallProblems } from '@/lib/firewall/profiles/context';
import { detectFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import { PAGES } from '@/lib/navigation/paths';
import { readRoleGraph } from '@/lib/identity/roles/inspect';
import { permanentRoles } from '@/lib/identity/temporary/access';
import { readTemporaryAccess } from '@/lib/identity/temporary/inspect';

export const metadata: Metadata = { title: 'New account' };

export default consolePage(PAGES.newAccount, async (context, { query }) => {
  const { db, server } = context;
  if (query.for === 'application') {
    const { value: firewall } = await detectFirewall(context);
    const cannotRecord = firewall
      ? firewallProblems({ ...context, firewall })[0]?.message
      : 'This server has no firewall that you can see. The Firewall page installs one.';
    return <ApplicationForm databases={await readDatabases(db)} cannotRecord={cannotRecord} />;
  }
  const suggested = { user: query.user, host: query.host };
  if (!query.clone) return <CreateAccountForm {...{ server, suggested }} />;
  const name = accountFromKey(query.clone);
  const source = (await readAccounts(db, [name])).get(query.clone);
  if (!source) throw new Failure('invalid', `There is no account ${query.clone} to clone.`);
  const defaultRoles = permanentRoles(
    (await readRoleGraph(db, [name])).defaultsOf(name),
    await readTemporaryAccess(db, [name]),
  );
  return <CreateAccountForm key={query.clone} {...{ server, suggested }} clone={{ source, defaultRoles }} />;
});
