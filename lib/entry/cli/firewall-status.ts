import { readRecentBlocks } from '@/lib/firewall/inbox/inspect-blocks';
import { type Firewall, type Gateway, whichWorker } from '@/lib/firewall/profiles/backend';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { readLostGateways } from '@/lib/firewall/profiles/inspect-gateways';
import { profileKey, profileLabel, type Profile } from '@/lib/firewall/profiles/profile';
import { readProtections, type AccountProtection } from '@/lib/firewall/protection/inspect';
import { listProfiles } from '@/lib/firewall/protection/inspect-overview';
import { withContext, type Context } from '@/lib/base/mysql/server/inspect';
import { count, duration, listed } from '@/lib/base/util/words';
import { oneLine, print } from './process';
import { commandTarget, type ConnectFlags } from './target';

/** Returns why a PROTECTING profile is not really enforced, if it is not. */
function problemsOf(
  { mode, members }: Profile,
  { unenforced, unconfirmed }: Firewall,
  protections: AccountProtection[],
): string[] {
  if (mode !== 'PROTECTING') return [];
  if (unenforced) return [`NOT protected: ${unenforced}`];
  const failing = protections.filter(({ account, level }) => members.includes(account) && level !== 'protected');
  if (unconfirmed && failing.length === 0) return [`Protection is NOT confirmed: ${unconfirmed}`];
  return failing.map(({ account, text }) => `${account}: ${text}`);
}

async function readReport(context: Context) {
  const firewall = await requireFirewall(context);
  const profiles = await listProfiles(context, firewall);
  const guarded = profiles.filter(({ mode }) => mode === 'PROTECTING').flatMap(({ members }) => members);
  const protections = await readProtections(context, firewall, profiles, [...new Set(guarded)]);
  const blocks = await readRecentBlocks(context);
  return {
    server: context.server.name,
    backend: firewall.backend.kind,
    enabled: firewall.enabled,
    profiles: profiles.map((profile) => {
      const { kind, name, mode, matching, members, rules } = profile;
      const problems = problemsOf(profile, firewall, protections);
      const recent = blocks.find((each) => profileKey(each.profile) === profileKey(profile));
      const recentlyBlocked = { statements: recent?.statements ?? 0, latest: recent?.latest ?? [] };
      return {
        kind,
        name,
        mode,
        matching,
        members,
        rules,
        enforced: mode === 'PROTECTING' && problems.length === 0,
        problems,
        recentlyBlocked,
      };
    }),
    lostGateways: firewall.backend.kind === 'built-in' ? await readLostGateways(context.db) : [],
    gateways: firewall.gateways.map(({ hostname, listen, address, state, connectionIds }) => ({
      hostname,
      listen,
      address,
      state,
      clients: connectionIds.length,
    })),
  };
}

const GATEWAY_STATES: Record<Gateway['state'], string> = {
  current: 'has the current rules',
  behind: 'has NOT loaded the current rules',
  old: 'does not report which rules it has',
  silent: 'has stopped reporting',
};

function linesOf({
  server,
  backend,
  enabled,
  profiles,
  gateways,
  lostGateways,
}: Awaited<ReturnType<typeof readReport>>): string[] {
  return [
    `The ${backend === 'built-in' ? 'built-in firewall' : `Enterprise Firewall ${backend}`} on ${server} is switched ${enabled ? 'on' : 'off'}, and has ${count(profiles.length, 'profile')}.`,
    ...profiles.flatMap(({ mode, rules, members, problems, recentlyBlocked: { statements, latest }, ...profile }) => [
      `${mode.padEnd(10)}  ${profileLabel(profile)}: ${count(rules, 'rule')}, for ${listed(members, 5) || 'no members'}`,
      ...problems.map((problem) => `  ${problem}`),
      ...(statements > 0
        ? [`  It blocked ${count(statements, 'kind of statement', 'kinds of statement')} in the last hour. The latest:`]
        : []),
      ...latest.map(
        ({ account, client, hits, rule }) =>
          `    ${account}${client ? ` from ${client}` : ''}, ${count(hits, 'time')}: ${rule}`,
      ),
    ]),
    ...gateways.map((gateway) => {
      const where = `${gateway.listen} on ${gateway.hostname} ${whichWorker(gateway, gateways)}`.trim();
      return `The gateway at ${where} ${GATEWAY_STATES[gateway.state]}, with ${count(gateway.clients, 'client')}.`;
    }),
    ...lostGateways.map(
      ({ listen, hostname, seconds }) =>
        `The gateway at ${listen} on ${hostname} stopped reporting ${duration(seconds)} ago. If it still runs, it goes by its last rules.`,
    ),
    ...(backend === 'built-in' && gateways.length + lostGateways.length === 0 ? ['No gateway is running.'] : []),
  ];
}

export async function firewallStatus(flags: ConnectFlags & { json?: boolean }): Promise<void> {
  const report = await withContext(await commandTarget(flags), readReport);
  if (flags.json) print(JSON.stringify(report, null, 2));
  else for (const line of linesOf(report)) print(oneLine(line));
  process.exitCode = report.profiles.some(({ problems }) => problems.length > 0) ? 1 : 0;
}
