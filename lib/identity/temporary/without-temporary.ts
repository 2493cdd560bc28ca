import { Catalog } from '@/lib/identity/access/catalog';
import { afterAssigning } from '@/lib/identity/access/forecast';
import { accountKey } from '@/lib/base/mysql/names/account';
import { permanentGrants, type TemporaryAccess } from './access';

/** The server as it will be once all temporary roles and privileges have ended. */
export function withoutTemporary(catalog: Catalog, temporary: TemporaryAccess[]): Catalog {
  if (temporary.length === 0) return catalog;
  const grants = new Map(catalog.data.grants);
  for (const access of temporary) {
    const key = accountKey(access.account);
    grants.set(key, permanentGrants(grants.get(key) ?? [], [access]));
  }
  const revoked = temporary.flatMap(({ account, role }) => (role ? [{ member: account, role, granted: false }] : []));
  return afterAssigning(catalog.with({ grants }), revoked);
}
