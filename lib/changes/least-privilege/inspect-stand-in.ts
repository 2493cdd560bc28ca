import { accountFromKey, accountKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRow, selectValues } from '@/lib/base/mysql/sql/query';
import { literal, sql } from '@/lib/base/mysql/sql/sql';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import { PASSWORD_PLUGINS } from '@/lib/identity/accounts/settings';
import { STAND_IN_USER, standInPassword, type StandIn } from './stand-in';

/**
 * The stand-in gets the host and the plugin of the operator's account, since those are known to work from here: over
 * this socket or TLS, and ahead of any anonymous account. A proxied operator did not sign in by that host.
 */
export async function inspectStandIn({ db, server, operator }: Context): Promise<StandIn> {
  const [session, hosts] = await Promise.all([
    selectRow<{ client: string; proxy: string | null }>(db, sql`SELECT USER() AS client, @@proxy_user AS proxy`),
    selectValues(db, sql`SELECT Host FROM mysql.user WHERE User = ${literal(STAND_IN_USER)} ORDER BY 1`),
  ]);
  const names = hosts.map((host) => ({ user: STAND_IN_USER, host: host.toLowerCase() }));
  const accounts = await readAccounts(db, [operator.name, ...names]);
  const usable = [accounts.get(accountKey(operator.name))?.plugin, server.defaultPlugin].find(
    (plugin) => plugin && PASSWORD_PLUGINS.includes(plugin),
  );
  return {
    name: { user: STAND_IN_USER, host: session.proxy ? accountFromKey(session.client).host : operator.name.host },
    plugin: server.requiredPlugin ?? usable ?? 'caching_sha2_password',
    password: standInPassword(server.passwordPolicy),
    namesakes: names.flatMap((name) => accounts.get(accountKey(name)) ?? []),
  };
}
