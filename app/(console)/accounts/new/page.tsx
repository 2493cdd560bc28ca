import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { CreateAccountForm } from '@/components/accounts/create-account-form';
import { Failure } from '@/db/failure';
import { readAccounts } from '@/lib/accounts/inspect';
import { accountFromKey } from '@/lib/mysql/names/account';
import { PAGES } from '@/lib/navigation/paths';
import { readRoleGraph } from '@/lib/roles/inspect';

export const metadata: Metadata = { title: 'New account' };

export default consolePage(PAGES.newAccount, async ({ db, server }, { query }) => {
  if (!query.clone) return <CreateAccountForm server={server} />;
  const name = accountFromKey(query.clone);
  const source = (await readAccounts(db, [name])).get(query.clone);
  if (!source) throw new Failure('invalid', `There is no account ${query.clone} to clone.`);
  const defaultRoles = (await readRoleGraph(db, [name])).defaultsOf(name);
  return <CreateAccountForm key={query.clone} server={server} clone={{ source, defaultRoles }} />;
});
