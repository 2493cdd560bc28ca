// MySQL refuses these statements at some points of a plan, and not at others.

import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { Effect } from '@/lib/base/plan/effect';
import type { Step } from '@/lib/base/plan/plan';
import { matchesPattern } from '@/lib/base/util/like';
import { lastOf } from '@/lib/base/util/lists';
import { decide } from '@/lib/identity/access/decide';
import { Forecast } from '@/lib/identity/access/forecast';

/** MySQL takes a namesake's grant on the database for the account's own, and then finds no such grant to revoke. */
function whyNoPartialRevoke(forecast: Forecast, account: AccountName, { scope, privilege }: Grant): string | undefined {
  if (scope.level !== 'restriction') return undefined;
  const catalog = forecast.catalogAround(account);
  const { reasons } = decide(
    catalog.sourcesFor(account, []),
    { privilege, database: scope.database },
    catalog.data.server,
  );
  const holder = reasons
    .filter(({ namesake, grant }) => namesake && grant.scope.level === 'database')
    .map(({ chain }) => lastOf(chain))
    .find(({ host }) => host === '' || matchesPattern(host, account.host));
  return (
    holder &&
    `MySQL refuses a partial revoke of ${privilege} on ${scope.database}.* for ${accountLabel(account)} while ${accountLabel(holder)} has that grant, which its clients also get.`
  );
}

function whyRefusedEffect(forecast: Forecast, effect: Effect): string | undefined {
  if (effect.kind === 'grants')
    return effect.add.map((grant) => whyNoPartialRevoke(forecast, effect.account, grant)).find(Boolean);
  const makesLoop = effect.kind === 'grant-role' && forecast.inherits(effect.role, effect.account);
  return makesLoop
    ? `No order of the statements avoids a loop of roles through ${accountLabel(effect.account)}.`
    : undefined;
}

/** Says why MySQL would refuse the step at the point where the forecast stands, if it would. */
export function whyRefused(forecast: Forecast, { effects = [] }: Step): string | undefined {
  return effects.map((effect) => whyRefusedEffect(forecast, effect)).find(Boolean);
}
