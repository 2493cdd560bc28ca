import { accountLabel } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readReplicationSources } from '@/lib/base/mysql/server/inspect-replication';
import { count, listed } from '@/lib/base/util/words';
import { lookAtConnections, readWaiting, type Waiting } from '@/lib/changes/role-adoption/inspect';
import { countOlder, olderIn, stillHolds, type Look, type Older } from '@/lib/changes/role-adoption/older-connections';
import type { Catalog } from '@/lib/identity/access/catalog';
import { utcTime } from '@/lib/identity/temporary/access';
import { makeFinding, type Finding, type Fix } from './finding';

const REVOKE = 'Revoke the direct grants';

function describeOlder(older: Older): string {
  const ids = [...older.sure, ...older.unsure].map(({ id }) => `#${id}`);
  return `${count(ids.length, 'open connection')} (${listed(ids, 5)})`;
}

function advice({ account, role, grants, since }: Waiting, look: Look, older: Older): { text: string; fix?: Fix } {
  const intent = { kind: 'role.adopt' as const, adoptions: [{ role, members: [account], grants }] };
  if (!look.seesAll) return { text: 'Without PROCESS, you cannot see whether an open connection still needs them.' };
  if (countOlder(older) === 0) {
    if (!look.hasReplicas) return { text: 'No open connection needs them any more.', fix: { label: REVOKE, intent } };
    return {
      text: 'No connection to this server needs them any more. One to a replica may, and cannot be seen from here.',
      fix: { label: REVOKE, destructive: true, intent: { ...intent, despiteReplicas: true } },
    };
  }
  const isInDoubt = !stillHolds(since, look.now);
  const doubt =
    since.server === look.now.server ? 'may have been revoked and granted again' : 'was given on another server';
  const text = `${describeOlder(older)} may ${isInDoubt ? `lack the role, which ${doubt}` : 'be older than the role'}, and would fail without them.`;
  if (older.sure.length === 0 && !isInDoubt)
    return { text: `${text} MySQL does not show whose they are. You can end each on the account’s overview.` };
  const fix = { label: 'End the older connections', destructive: true, intent: { ...intent, endConnections: true } };
  return { text, fix };
}

/** The source's note tells nothing of this server's connections, so each that is open may be older. */
function adviceOnReplica({ since }: Waiting, look: Look, older: Older): { text: string; fix?: Fix } {
  if (!look.seesAll) return { text: 'Revoke them on the source. Without PROCESS, you cannot see connections here.' };
  return {
    text:
      countOlder(older) > 0
        ? `Revoke them on the source, once you know that ${describeOlder(older)} here began after the role arrived. The source gave it at ${utcTime(since.at)}.`
        : 'No connection to this replica needs them. Revoke them on the source.',
  };
}

export async function readAdoptionFindings(context: Context, catalog: Catalog): Promise<Finding[]> {
  const waiting = await readWaiting(context, catalog);
  if (waiting.length === 0) return [];
  const look = await lookAtConnections(context);
  const findOlder = olderIn(look);
  const isReplica = (await readReplicationSources(context)).length > 0;
  return waiting.map((each) => {
    const { account, role, grants, since } = each;
    const older = findOlder(account, since);
    const { text, fix } =
      isReplica && since.server !== look.now.server ? adviceOnReplica(each, look, older) : advice(each, look, older);
    const reason = `The role ${accountLabel(role)} replaces ${count(grants.length, 'direct grant')} that it still holds. ${text}`;
    return makeFinding('grants-to-revoke', account, reason, fix, [accountLabel(role)]);
  });
}
