import { setTimeout as sleep } from 'node:timers/promises';
import { toFailure } from '@/db/failure';
import { allGateways, gatewayLabel, type Gateway } from '@/lib/firewall/profiles/backend';
import { detectFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { hasUnstoredRules, unstoredRulesNotices } from '@/lib/firewall/profiles/unstored-rules';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { listNotice, makeNotice, type Notice } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';

const LONGEST_WAIT_MS = 4000;
/** An old gateway that works has the change by then, and a new one has reported after an upgrade. */
const WAIT_FOR_OLD_MS = 1000;
const WAIT_FOR_RULES_MS = 3000;
const PAUSE_MS = 40;

async function readLiveGateways(context: Context): Promise<Gateway[]> {
  return (await detectFirewall(context)).value?.gateways ?? [];
}

/** Returns the gateways that have not reported the current rules in time, including any that fell silent meanwhile. */
async function unconfirmedGateways(context: Context): Promise<Gateway[]> {
  const startedAt = Date.now();
  const waitingFor = new Map<string, Gateway>();
  // The rules can change again meanwhile. A gateway that was current at any moment has this change.
  const confirmed = new Set<string>();
  for (;;) {
    for (const gateway of await readLiveGateways(context)) {
      if (gateway.state === 'current') confirmed.add(gateway.id);
      waitingFor.set(gateway.id, gateway);
    }
    const left = [...waitingFor.values()].filter(({ id }) => !confirmed.has(id));
    const waited = Date.now() - startedAt;
    if (left.every(({ state }) => waited > (state === 'old' ? WAIT_FOR_OLD_MS : LONGEST_WAIT_MS))) return left;
    await sleep(PAUSE_MS);
  }
}

/** A gateway that is only busy stores its rules soon, so it gets some time before it is named. */
async function awaitRecordedRules(context: Context): Promise<Notice[]> {
  const startedAt = Date.now();
  for (;;) {
    const { value: firewall } = await detectFirewall(context);
    if (!firewall) return [];
    const isOver = !allGateways(firewall).some(hasUnstoredRules) || Date.now() - startedAt > WAIT_FOR_RULES_MS;
    if (isOver) return unstoredRulesNotices(firewall);
    await sleep(PAUSE_MS);
  }
}

/** Waits until every live gateway has loaded a change that was just made, and says which has not. */
export async function awaitGateways(context: Context, startsProtection: boolean): Promise<Notice[]> {
  let gateways: Gateway[];
  let unstored: Notice[];
  try {
    gateways = await unconfirmedGateways(context);
    const { value: firewall } = await detectFirewall(context);
    if (firewall) gateways = uniqueBy([...gateways, ...firewall.silentGateways], ({ id }) => id);
    unstored = startsProtection ? await awaitRecordedRules(context) : [];
  } catch (error) {
    return [
      makeNotice(
        'gateways-unchecked',
        `It is not known whether the gateways have this change. ${toFailure(error).message}`,
      ),
    ];
  }
  const labelsOf = (state: Gateway['state']): string[] =>
    gateways.filter((gateway) => gateway.state === state).map(gatewayLabel);
  return [
    ...listNotice(
      'gateway-silent',
      'These gateways stopped reporting without shutting down. One that still runs enforces earlier rules:',
      labelsOf('silent'),
    ),
    ...listNotice(
      'gateway-behind',
      'This change has NOT reached these gateways, which still enforce earlier rules. See their logs:',
      labelsOf('behind'),
    ),
    ...listNotice(
      'gateway-outdated',
      'These gateways are of an old release, and do not report whether this change has reached them:',
      labelsOf('old'),
    ),
    ...unstored,
  ];
}

/** Waits for the gateways before a step with `afterGateways`, and says why it must not run if one is behind. */
export async function whyGatewaysLag(context: Context): Promise<string | undefined> {
  const gateways = await unconfirmedGateways(context).catch(() => undefined);
  if (!gateways) return 'This was not run, because the gateways could not be checked.';
  const behind = gateways.filter(({ state }) => state === 'behind').map(gatewayLabel);
  if (behind.length === 0) return undefined;
  return `This was not run: the account would be unprotected under its new name at ${listed(behind)}, which has not loaded the current rules.`;
}
