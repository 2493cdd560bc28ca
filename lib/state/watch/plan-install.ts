import { HISTORY_SCHEMA } from '@/db/history/migrations';
import { WATCHER_ROLE } from '@/db/watch/part';
import { WATCH_PARTS } from '@/db/watch/parts';
import { grantLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { makeNotice, makePlan, type Plan } from '@/lib/base/plan/plan';
import { abilityProblems } from '@/lib/identity/accounts/guards';
import { grantsIn, ownRoleStep } from '@/lib/identity/grants/own-role-steps';

function roleGrants(isStoreShared: boolean): string[] {
  const writes = WATCH_PARTS.flatMap((part) => part.writes).map(([what, table]) => [
    what,
    `${HISTORY_SCHEMA}.${table}`,
  ]);
  const rights = [
    ...WATCH_PARTS.flatMap((part) => part.reads),
    // Accepted findings are in this schema even when history is not.
    ['SELECT', `${HISTORY_SCHEMA}.*`],
    ...(isStoreShared ? [] : writes),
  ];
  return [...new Set(rights.map(([privileges, object]) => `GRANT ${privileges} ON ${object} TO ${WATCHER_ROLE}`))];
}

/** `held` is what the role has now, and is undefined if there is no such role. */
export function planWatcherRole(context: PlanContext, held: Grant[] | undefined, isStoreShared: boolean): Plan {
  const labels = new Set(held?.map(grantLabel));
  const statements = [
    ...(held ? [] : [`CREATE ROLE IF NOT EXISTS ${WATCHER_ROLE}`]),
    ...roleGrants(isStoreShared).filter((text) => !grantsIn(text).every((grant) => labels.has(grantLabel(grant)))),
  ];
  const writes = isStoreShared ? '' : ' The role can add entries to history and delete them, but not update one.';
  const summary = `Make the role ${WATCHER_ROLE}, which can read accounts but change none.`;
  return makePlan({
    title: held ? 'Upgrade the watcher' : 'Install the watcher',
    isOwnScript: true,
    steps: statements.map((text) => ownRoleStep(WATCHER_ROLE, text, summary)),
    problems: abilityProblems(context, held ? 'write' : 'createRoles'),
    notices: [
      makeNotice(
        'watcher-account-needed',
        `Run "portcullis watch" as an account that has the role ${WATCHER_ROLE}, active at sign-in, and nothing else. That role can read the schema mysql, which holds password hashes and, on a replica, the password for its source. It also sees the statements that others are running. The watcher stores none of them.${writes}`,
      ),
    ],
  });
}
