import { abilityProblems } from '@/lib/identity/accounts/guards';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holds } from '@/lib/base/mysql/server/operator';
import { noticeIf, type Notice, type Problem } from '@/lib/base/plan/plan';
import { listed } from '@/lib/base/util/words';
import { whyIncomplete, type Firewall } from './backend';
import type { Profile } from './profile';
import { unstoredRulesNotices } from './unstored-rules';
import { protectionOf } from './verdict';

export interface FirewallContext extends PlanContext {
  firewall: Firewall;
  profiles: Profile[];
}

/** These problems stop even a change that calls no procedure, such as switching the firewall off. */
export function firewallRightsProblems(context: PlanContext & { firewall: Firewall }): Problem[] {
  const { kind, schema } = context.firewall.backend;
  const { operator } = context;
  const executes =
    holds(operator, 'EXECUTE') ||
    operator.grants.some(
      ({ scope, privilege }) =>
        privilege === 'EXECUTE' && 'database' in scope && scope.database.replaceAll('\\', '') === schema,
    );
  const lacks =
    kind === 'built-in'
      ? !executes && 'the role portcullis_firewall_admin'
      : !holds(operator, 'FIREWALL_ADMIN', 'SUPER') && 'FIREWALL_ADMIN';
  return [
    ...abilityProblems(context, 'write'),
    ...(lacks ? [{ message: `Changing the firewall needs ${lacks}, which you lack.` }] : []),
  ];
}

export function firewallProblems(context: PlanContext & { firewall: Firewall }): Problem[] {
  const incomplete = whyIncomplete(context.firewall);
  return [...firewallRightsProblems(context), ...(incomplete ? [{ message: incomplete }] : [])];
}

/** Returns who stops or starts being protected when the profiles become these. */
export function protectionNotices({ profiles, firewall }: FirewallContext, after: Profile[]): Notice[] {
  const accounts = [...new Set([...profiles, ...after].flatMap(({ members }) => members))].sort();
  const transitions = accounts.map((account) => {
    const [was, is] = [profiles, after].map((within) => protectionOf(within, account, { exempt: false }).level);
    return { account, was, is };
  });
  const who = (test: (transition: (typeof transitions)[number]) => boolean): string =>
    listed(
      transitions.filter(test).map(({ account }) => account),
      10,
    );
  const lost = who(({ was, is }) => was === 'protected' && is !== 'protected');
  const gained = who(({ was, is }) => was !== 'protected' && is === 'protected');
  const defeated = who(({ was, is }) => was !== 'defeated' && is === 'defeated');
  return [
    ...noticeIf(!!lost, 'protection-lost', `No longer protected after this: ${lost}.`),
    ...noticeIf(
      !!defeated,
      'protection-defeated',
      `A RECORDING or DETECTING profile defeats the PROTECTING one of ${defeated}: everything still runs.`,
    ),
    ...noticeIf(
      !!gained && !firewall.unenforced && !firewall.unknown,
      'protection-starts',
      `From now on, a statement outside the allowlist fails for ${gained}, unless it holds FIREWALL_EXEMPT${firewall.backend.kind === 'built-in' ? ' or connects around the gateway' : ''}.`,
    ),
    ...noticeIf(
      !!gained && !!firewall.unenforced,
      'protection-not-enforced',
      `PROTECTING will apply to ${gained}, but ${firewall.unenforced}`,
    ),
    ...noticeIf(
      !!gained && !!firewall.unknown,
      'protection-unknown',
      `PROTECTING will apply to ${gained}, but whether it is enforced is unknown: ${firewall.unknown}`,
    ),
    ...(gained ? unstoredRulesNotices(firewall) : []),
  ];
}

export function startsProtection(notices: Notice[]): boolean {
  return notices.some(({ code }) =>
    ['protection-starts', 'protection-not-enforced', 'protection-unknown'].includes(code),
  );
}
