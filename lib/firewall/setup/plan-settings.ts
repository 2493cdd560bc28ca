import { allGateways, gatewayLabel, isSilent, withEnforcement } from '@/lib/firewall/profiles/backend';
import { call } from '@/lib/firewall/profiles/calls';
import {
  firewallProblems,
  firewallRightsProblems,
  protectionNotices,
  type FirewallContext,
} from '@/lib/firewall/profiles/context';
import { holds } from '@/lib/base/mysql/server/operator';
import { identifier, literal, sql } from '@/lib/base/mysql/sql/sql';
import { makePlan, noticeIf, type Notice, type Plan, type Step } from '@/lib/base/plan/plan';
import type { SetSwitch } from './model';

/** While the firewall is off, it is as if there were no profiles. */
function switchingOnNotices(context: FirewallContext): Notice[] {
  const firewall = withEnforcement({ ...context.firewall, enabled: true });
  return protectionNotices({ ...context, profiles: [], firewall }, context.profiles);
}

export function planSwitch(context: FirewallContext, { name, on }: SetSwitch): Plan {
  const { backend } = context.firewall;
  const value = on ? sql`TRUE` : sql`FALSE`;
  const title = `Switch ${name === 'enabled' ? 'the firewall' : 'tracing'} ${on ? 'on' : 'off'}`;
  const statement = backend.variables
    ? sql`SET GLOBAL ${identifier(...backend.variables[name].split('.'))} = ${value}`
    : sql`UPDATE ${identifier(backend.schema, 'firewall_settings')} SET ${identifier(name.toUpperCase())} = ${value} WHERE ID = 1`;
  const mayNot = backend.variables && !holds(context.operator, 'SYSTEM_VARIABLES_ADMIN', 'SUPER');
  return makePlan({
    title,
    subjects: { firewall: true },
    steps:
      context.firewall[name] === on
        ? []
        : [{ sql: statement, summary: `${title}.`, irreversible: 'To take this back, use the switch again.' }],
    problems: [
      ...(backend.variables ? [] : firewallRightsProblems(context)),
      ...(mayNot ? [{ message: 'This needs SYSTEM_VARIABLES_ADMIN, which you lack.' }] : []),
    ],
    notices: [
      ...noticeIf(name === 'enabled' && !on, 'firewall-disabled', 'No profile will record, report or block anything.'),
      ...(name === 'enabled' && on && !context.firewall.enabled ? switchingOnNotices(context) : []),
      ...noticeIf(
        !!backend.variables,
        'variable-not-persisted',
        'This lasts until the server restarts. To keep it, set it in the server’s configuration too.',
      ),
    ],
  });
}

export function planFlush(context: FirewallContext): Plan {
  const { backend } = context.firewall;
  const summary = 'Set the granted, blocked and suspicious counters to zero.';
  const step: Step =
    backend.kind === 'built-in'
      ? call(backend, 'mysql_firewall_flush_status', [], summary)
      : { sql: sql`SELECT mysql_firewall_flush_status()`, summary };
  return makePlan({
    title: 'Flush the counters',
    subjects: { firewall: true },
    steps: [{ ...step, repeats: true }],
    problems: firewallProblems(context),
  });
}

export function planForgetGateway(context: FirewallContext, id: string): Plan {
  const { backend } = context.firewall;
  const named = allGateways(context.firewall).filter((gateway) => gateway.id === id && isSilent(gateway));
  const steps = named.map((silent) => ({
    sql: sql`DELETE FROM ${identifier(backend.schema, 'firewall_gateways')} WHERE ID = ${literal(id)}`,
    summary: `Forget the gateway at ${gatewayLabel(silent)}. It comes back if it reports again.`,
  }));
  return makePlan({
    title: 'Forget a gateway',
    subjects: { firewall: true },
    steps,
    problems: firewallRightsProblems(context),
  });
}
