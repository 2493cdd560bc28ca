import { sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { takesAddress } from './addresses';

/**
 * Gives the accounts that MySQL may run a definer's objects as. If the definer is gone, MySQL takes its host for a
 * client's, and runs them as a namesake that matches. `namesakes` are all the accounts with the definer's user name.
 */
export function runsAs<Name extends AccountName>(definer: AccountName, namesakes: readonly Name[]): Name[] {
  const exact = namesakes.filter((account) => sameAccount(account, definer));
  const takesDefiner = ({ host }: Name): boolean =>
    ['', '%'].includes(host) || takesAddress(host, definer.host.toLowerCase());
  return exact.length > 0 ? exact : namesakes.filter(takesDefiner);
}
