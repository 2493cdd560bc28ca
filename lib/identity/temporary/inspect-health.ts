import { Catalog } from '@/lib/identity/access/catalog';
import { readCatalog } from '@/lib/identity/access/inspect';
import { accountFromKey, accountKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readReplicationSources } from '@/lib/base/mysql/server/inspect-replication';
import { uniqueBy } from '@/lib/base/util/lists';
import type { TemporaryAccess } from './access';
import { whyNotEnding } from './health';
import { readEndingEvents } from './inspect';

export interface CheckedAccess extends TemporaryAccess {
  /** The text says why MySQL will not end the access. */
  flaw?: string;
}

export async function withFlaws(
  context: Context,
  temporary: TemporaryAccess[],
  whole?: Catalog,
): Promise<CheckedAccess[]> {
  if (temporary.length === 0) return [];
  const events = await readEndingEvents(context);
  const definers = [...temporary.map(({ by }) => by), ...(events ?? []).map(({ definer }) => accountFromKey(definer))];
  const catalog = whole ?? (await readCatalog(context, uniqueBy(definers, accountKey)));
  const isReplica = (await readReplicationSources(context.db)).length > 0;
  return temporary.map((access) => ({ ...access, flaw: whyNotEnding(access, { catalog, events, isReplica }) }));
}
