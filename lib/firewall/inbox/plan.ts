import { firewallProblems, type FirewallContext } from '@/lib/firewall/profiles/context';
import type { FirewallEvent } from '@/lib/firewall/profiles/event';
import { missingProfilePlan, planEditRules } from '@/lib/firewall/profiles/plan';
import { findProfile, profileKey, type WholeProfile } from '@/lib/firewall/profiles/profile';
import { identifier, join, literal, sql } from '@/lib/base/mysql/sql/sql';
import { makePlan, noticeIf, type Plan } from '@/lib/base/plan/plan';
import { count } from '@/lib/base/util/words';
import type { SettleEvents } from './model';

/** Allows and dismisses inbox entries. The rule comes from the stored event, never from the browser. */
export function planSettleEvents(
  context: FirewallContext,
  { allow, dismiss }: SettleEvents,
  events: FirewallEvent[],
  targets: WholeProfile[],
): Plan {
  const missing = allow.find(({ profile }) => !findProfile(targets, profile));
  if (missing) return missingProfilePlan(missing.profile);

  const { backend } = context.firewall;
  const byId = new Map(events.map((event) => [event.id, event]));
  const allowed = allow.flatMap(({ id, profile }) => {
    const event = byId.get(id);
    return event ? [{ event, target: profileKey(profile) }] : [];
  });
  const edits = targets.map((profile) =>
    planEditRules(context, profile, {
      add: allowed
        .filter(({ event, target }) => target === profileKey(profile) && event.reason === 'NO_MATCH')
        .map(({ event }) => event.rule),
      remove: [],
    }),
  );
  // Enterprise's events are lines of the error log, which nothing can delete.
  const settled =
    backend.kind === 'built-in' ? [...allow.map(({ id }) => id), ...dismiss].filter((id) => byId.has(id)) : [];
  const clear = {
    sql: sql`DELETE FROM ${identifier(backend.schema, 'firewall_events')} WHERE ID IN (\n  ${join(settled.map(literal), ',\n  ')})`,
    summary: `Take ${count(settled.length, 'entry', 'entries')} out of the inbox. One that happens again comes back.`,
    repeats: true,
  };
  return makePlan({
    title:
      allow.length > 0 ? `Allow ${count(allow.length, 'statement')}` : `Dismiss ${count(dismiss.length, 'statement')}`,
    subjects: { firewall: true, profiles: edits.flatMap(({ subjects }) => subjects.profiles ?? []) },
    steps: [...edits.flatMap(({ steps }) => steps), ...(settled.length > 0 ? [clear] : [])],
    notices: [
      ...edits.flatMap(({ notices }) => notices),
      ...noticeIf(
        events.some(({ id, kind }) => kind !== 'BLOCKED' && dismiss.includes(id)),
        'dismissed-statement-ignored',
        'A dismissed statement no longer holds back least privilege, which may then take away what it needs.',
      ),
    ],
    problems: [
      ...firewallProblems(context),
      ...(allowed.some(({ event }) => event.reason !== 'NO_MATCH')
        ? [{ message: 'A statement that was cut short or could not be read has no rule to allow.' }]
        : []),
    ],
  });
}
