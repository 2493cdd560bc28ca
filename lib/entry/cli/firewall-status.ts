import { readRecentBlocks } from '@/lib/firewall/inbox/inspect-blocks';
import {
  describeStoring,
  type Firewall,
  type Gateway,
  whichWorker,
  whyIncomplete,
} from '@/lib/firewall/profiles/backend';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { profileKey, profileLabel, type Profile } from '@/lib/firewall/profiles/profile';
import { readProtections, type AccountProtection } from '@/lib/firewall/protection/inspect';
import { listProfiles } from '@/lib/firewall/protection/inspect-overview';
import { withContext, type Context } from '@/lib/base/mysql/server/inspect';
import { count, duration, listed } from '@/lib/base/util/words';
import { addToJson } from './json';
import { oneLine, print } from './process';
import { commandTarget, type ConnectFlags } from './target';

/** Returns why a PROTECTING profile is not really enforced, if it is not. */
function problemsOf(
  { mode, members }: Profile,
  { unenforced, unknown, unconfirmed }: Firewall,
  protections: AccountProtection[],
): string[] {
  if (mode !== 'PROTECTING') return [];
  if (unenforced) return [`NOT protected: ${unenforced}`];
  const failing = protections.filter(({ account, level }) => members.includes(account) && level !== 'protected');
  if (unknown && failing.every(({ level }) => level === 'unknown')) return [`Protection is unknown: ${unknown}`];
  if (unconfirmed && failing.length === 0) return [`Protection is NOT confirmed: ${unconfirmed}`];
  return failing.map(({ account, text }) => `${account}: ${text}`);
}

function gatewayReport(gateway: Gateway) {
  const { hostname, listen, address, state, connectionIds, serverId, unstoredRules, storeProblem, silentSeconds } =
    gateway;
  return {
    hostname,
    listen,
    address,
    state,
    clients: connectionIds.length,
    serverId,
    unstoredRules,
    storeProblem,
    silentSeconds,
  };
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
    isReadOnly: firewall.isServerReadOnly,
    enforcementUnknown: firewall.unknown ?? null,
    missingRoutines: firewall.missingRoutines,
    problems: [whyIncomplete(firewall) ?? []].flat(),
    profiles: profiles.map((profile) => {
      const { kind, name, mode, matching, members, rules } = profile;
      const problems = problemsOf(profile, firewall, protections);
      const recent = blocks.find((each) => profileKey(each.profile) === profileKey(profile));
      const latest = (recent?.latest ?? []).slice(0, 3).map(({ wholeRule, ...event }) => event);
      const recentlyBlocked = { statements: recent?.statements ?? 0, latest };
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
    lostGateways: [...firewall.gateways, ...firewall.silentGateways].flatMap(({ hostname, listen, silentSeconds }) =>
      silentSeconds === undefined ? [] : [{ hostname, listen, seconds: silentSeconds }],
    ),
    gateways: firewall.gateways.map(gatewayReport),
    hasUnheardGateway: !!firewall.hasUnheardGateway,
    otherGateways: firewall.otherGateways.map(gatewayReport),
  };
}

const GATEWAY_STATES: Record<Gateway['state'], string> = {
  current: 'has the current rules',
  behind: 'has NOT loaded the current rules',
  old: 'does not report which rules it has',
  unheard: 'has stopped reporting',
  silent: 'has stopped reporting',
};

function gatewayLines(gateways: ReturnType<typeof gatewayReport>[], isHere: boolean): string[] {
  return gateways.flatMap((gateway) => {
    const where = `${gateway.listen} on ${gateway.hostname} ${whichWorker(gateway, gateways)}`.trim();
    const state = GATEWAY_STATES[gateway.state];
    const storing = describeStoring(gateway);
    return [
      isHere
        ? `The gateway at ${where} ${state}, with ${count(gateway.clients, 'client')}.`
        : `The gateway at ${where} is in front of another server (${gateway.serverId}), and ${state}.`,
      ...(storing ? [`  ${storing}`] : []),
    ];
  });
}

function linesOf(report: Awaited<ReturnType<typeof readReport>>): string[] {
  const { server, backend, enabled, profiles, gateways, lostGateways, otherGateways } = report;
  const hasNone = backend === 'built-in' && gateways.length + lostGateways.length === 0;
  const whyNone = report.isReadOnly
    ? 'It is unknown whether a gateway is in front of this server, which is read-only.'
    : `No gateway is running${otherGateways.length > 0 ? ' in front of this server' : ''}.`;
  return [
    `The ${backend === 'built-in' ? 'built-in firewall' : `Enterprise Firewall ${backend}`} on ${server} is switched ${enabled ? 'on' : 'off'}, and has ${count(profiles.length, 'profile')}.`,
    ...report.problems,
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
    ...gatewayLines(gateways, true),
    ...lostGateways.map(
      ({ listen, hostname, seconds }) =>
        `The gateway at ${listen} on ${hostname} stopped reporting ${duration(seconds)} ago. If it still runs, it goes by its last rules.`,
    ),
    ...(hasNone
      ? [report.hasUnheardGateway ? 'A gateway is connected to this server, but does not report.' : whyNone]
      : []),
    ...gatewayLines(otherGateways, false),
  ];
}

export async function firewallStatus(flags: ConnectFlags & { json?: boolean }): Promise<void> {
  const report = await withContext(await commandTarget(flags), readReport);
  if (flags.json) addToJson(report);
  else for (const line of linesOf(report)) print(oneLine(line));
  process.exitCode = [report, ...report.profiles].some(({ problems }) => problems.length > 0) ? 1 : 0;
}
