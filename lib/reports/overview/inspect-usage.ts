import { unlessDenied } from '@/db/failure';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readLastSeen } from '@/lib/reports/usage/inspect-last-seen';
import { readUses } from '@/lib/identity/accounts/inspect-uses';
import { DEFINERS_NEED, seesEveryDefiner } from '@/lib/reports/usage/definer-rights';
import type { Unknown } from '@/lib/reports/usage/inspect-watch';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { describeLimits, describeSighting, quietSince } from '@/lib/state/seen/coverage';

/** Finding definers goes through every stored object, so it is skipped for an account that was seen this lately. */
const LATELY_MS = 86_400_000;

export interface Usage {
  lastSeen: string;
  /** These sentences say why it may be in use all the same. */
  notes: string[];
}

async function describeUses(context: Context, name: AccountName): Promise<string[]> {
  const uses = (await unlessDenied(readUses(context)))?.(name) ?? [];
  if (uses.length > 0) return uses.map((use) => `It is in use as ${use}, which takes no sign-in.`);
  return seesEveryDefiner(context.operator) ? [] : [`It may be in use as a definer. ${DEFINERS_NEED}`];
}

export async function readUsage(
  context: Context,
  history: ChangeHistory,
  name: AccountName,
): Promise<Usage | Unknown | undefined> {
  const seen = await readLastSeen(context, history, [name]);
  if ('whyUnknown' in seen) return seen;
  const { coverage, sightings } = seen;
  const sighting = sightings[accountKey(name)];
  if (!sighting) return undefined;
  const isLately = sighting.seenAt !== null && coverage.until - sighting.seenAt < LATELY_MS;
  return {
    lastSeen: describeSighting(sighting, coverage),
    notes: [
      ...(isLately ? [] : await describeUses(context, name)),
      ...(sighting.isConnected ? [] : describeLimits(coverage, quietSince(sighting, coverage))),
    ],
  };
}
