import { Failure } from '@/db/failure';
import { hostMatches, signInOrder } from '@/lib/identity/access/match';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import type { Account } from '@/lib/identity/accounts/settings';
import { readNamesakes } from '@/lib/identity/connections/inspect-namesakes';
import { accountKey, nameOnly } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holdsOnSystemSchema } from '@/lib/base/mysql/server/operator';
import type { Diagnosis } from './diagnosis';
import { explainPick, pickAccount } from './explain-pick';
import { inspectClient } from './inspect-client';
import { inspectPrivilege } from './inspect-privilege';
import type { Denial } from './mysql-error';
import { clientCauses, noAccountCauses, signInCauses } from './sign-in-causes';

async function causesFor(
  context: Context,
  account: Account,
  denial: Denial,
): Promise<Pick<Diagnosis, 'causes' | 'cleared'>> {
  const atSignIn = signInCauses(account, denial, context.server);
  const { causes, cleared } = await inspectPrivilege(context, nameOnly(account), denial);
  const canSignIn = atSignIn.some(({ isCertain }) => isCertain)
    ? []
    : ['It is not locked, its password has not expired, and its plugin is loaded.'];
  return { causes: [...causes, ...atSignIn], cleared: [...canSignIn, ...cleared] };
}

/** Finds the account that MySQL picks for a client, and what would refuse it. It never tries to sign in. */
export async function diagnose(context: Context, denial: Denial): Promise<Diagnosis> {
  const { db, server, operator } = context;
  const { user, address, clue } = denial;
  if (!holdsOnSystemSchema(operator, 'SELECT'))
    throw new Failure('denied', 'Finding the account needs SELECT on mysql.*.');
  const names = await readNamesakes(db, [user, '']);
  const known = await readAccounts(db, names);
  const accounts = names.flatMap((name) => known.get(accountKey(name)) ?? []).sort(signInOrder(server.cidrOrder));

  const named = known.get(accountKey({ user, host: address.toLowerCase() }));
  if (named && (clue === 'account' || /[%/]/.test(address)))
    return {
      account: nameOnly(named),
      why: ['This names the account itself, and not a client’s address.'],
      candidates: [],
      ...(await causesFor(context, named, denial)),
    };

  let client = await inspectClient(context, address);
  // An error says localhost for a TCP client on 127.0.0.1 too.
  const isFromError = !!clue || !!denial.privilege;
  if (
    isFromError &&
    server.resolvesNames &&
    client.name === 'localhost' &&
    !pickAccount(accounts, user, client, server).picked
  ) {
    const overTcp = await inspectClient(context, '127.0.0.1');
    if (pickAccount(accounts, user, overTcp, server).picked) client = overTcp;
  }
  const { picked } = pickAccount(accounts, user, client, server);
  const { causes, cleared } = picked
    ? await causesFor(context, picked, denial)
    : { causes: noAccountCauses(accounts, denial, client, server), cleared: [] };
  return {
    account: picked && nameOnly(picked),
    why: explainPick(accounts, user, client, server),
    candidates: accounts.map((account) => ({ ...nameOnly(account), matches: hostMatches(account.host, client) })),
    causes: [...clientCauses(client, denial), ...causes].sort(
      (left, right) => Number(right.isCertain) - Number(left.isCertain),
    ),
    cleared,
  };
}
