import { Failure } from '@/db/failure';
import { uniqueBy } from '@/lib/base/util/lists';
import { hostMatches, LOOPBACK, signInOrder } from '@/lib/identity/access/match';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import type { Account } from '@/lib/identity/accounts/settings';
import { readNamesakes } from '@/lib/identity/connections/inspect-namesakes';
import { accountKey, nameOnly } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holdsOnSystemSchema } from '@/lib/base/mysql/server/operator';
import type { Diagnosis, Explanation } from './diagnosis';
import { explainPick, pickAccount } from './explain-pick';
import { inspectClient } from './inspect-client';
import { inspectPrivilege } from './inspect-privilege';
import type { Denial } from './mysql-error';
import { SIGN_IN_OR_GRANT, socketOrTcp } from './questions';
import { clientCauses, noAccountCauses, signInCauses } from './sign-in-causes';

/** Error 1045 names the account's own host for a refused GRANT, and the client's for a failed sign-in. */
function mayBeRefusedGrant(account: Account, { address, clue, during }: Denial): boolean {
  const fitsItsPassword = clue === (account.hasPassword ? 'password' : 'no-password');
  return !during && fitsItsPassword && !account.barred && account.host === address.toLowerCase();
}

async function causesFor(context: Context, account: Account, given: Denial): Promise<Explanation> {
  const isGrantPossible = mayBeRefusedGrant(account, given);
  // No client's address is a pattern.
  if (isGrantPossible && !isPattern(given.address)) return { question: SIGN_IN_OR_GRANT, causes: [], cleared: [] };
  const denial: Denial =
    isGrantPossible || given.during === 'grant' ? { ...given, during: 'grant', clue: 'account' } : given;
  const atSignIn = signInCauses(account, denial, context.server);
  const { causes, cleared, question } = await inspectPrivilege(context, nameOnly(account), denial);
  const canSignIn = atSignIn.some(({ isCertain }) => isCertain)
    ? []
    : ['It is not locked, its password has not expired, and its plugin is loaded.'];
  return { question, causes: [...causes, ...atSignIn], cleared: [...canSignIn, ...cleared] };
}

const isPattern = (address: string): boolean => /[%/]/.test(address);

/** An error says localhost for a TCP client on the loopback address too. Gives each way that gets another account. */
async function localPicks(
  context: Context,
  accounts: Account[],
  user: string,
): Promise<{ address: string; account: Account }[]> {
  const picks = [];
  for (const address of ['localhost', ...LOOPBACK]) {
    const { picked } = pickAccount(accounts, user, await inspectClient(context, address), context.server);
    if (picked) picks.push({ address, account: picked });
  }
  return uniqueBy(picks, ({ account }) => accountKey(account));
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
  if (named && (clue === 'account' || denial.during === 'grant' || isPattern(address)))
    return {
      account: nameOnly(named),
      why: ['The address is this account’s own host, and not a client’s.'],
      candidates: [],
      ...(await causesFor(context, named, denial)),
    };

  const isAmbiguous = (!!clue || !!denial.privilege) && address === 'localhost' && server.resolvesNames && !denial.via;
  const picks = isAmbiguous ? await localPicks(context, accounts, user) : [];
  if (picks.length > 1) return { question: socketOrTcp(picks), why: [], candidates: [], causes: [], cleared: [] };
  const client = await inspectClient(context, picks[0]?.address ?? address);
  const { picked } = pickAccount(accounts, user, client, server);
  const { causes, cleared, question }: Explanation = picked
    ? await causesFor(context, picked, denial)
    : { causes: noAccountCauses(accounts, denial, client, server), cleared: [] };
  return {
    question,
    account: picked && nameOnly(picked),
    why: explainPick(accounts, user, client, server),
    candidates: accounts.map((account) => ({ ...nameOnly(account), matches: hostMatches(account.host, client) })),
    causes: [...clientCauses(client, denial), ...causes].sort(
      (left, right) => Number(right.isCertain) - Number(left.isCertain),
    ),
    cleared,
  };
}
