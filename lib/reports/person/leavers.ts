import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { Notice } from '@/lib/base/plan/plan';
import type { Intent } from '@/lib/changes/intents/intents';
import type { Namesake, ServerAnswer } from './model';

function namesIn(intent: Intent): string[] {
  if (intent.kind === 'finding.fix') return intent.fixes.flatMap((fix) => namesIn(fix.intent as Intent));
  const isLeaving =
    intent.kind === 'account.drop' ||
    (intent.kind === 'account.state' && intent.action === 'lock') ||
    (intent.kind === 'account.hand-over' && intent.drop);
  return isLeaving ? intent.accounts.map(({ user }) => user) : [];
}

/** Only its preview says whom an import removes. */
function namesRemovedByFile(notices: Notice[]): string[] {
  return notices
    .flatMap(({ code, items = [] }) => (code === 'accounts-pruned' || code === 'absent-dropped' ? items : []))
    .map((label) => accountFromKey(label.replace(/^''@/, '@')).user);
}

/** Gives the user names that a change locks or drops an account of. The anonymous one is nobody's. */
export function leaversOf(intent: Intent | undefined, notices: Notice[] = []): string[] {
  return intent ? [...new Set([...namesIn(intent), ...namesRemovedByFile(notices)])].filter((user) => user !== '') : [];
}

/** Leaves out the server that is being changed, and all second addresses. */
export function otherServers(answers: ServerAnswer<Namesake[]>[], here: string): ServerAnswer<Namesake[]>[] {
  const own = answers.find(({ server }) => server === here)?.standing;
  const firstName = own?.kind === 'duplicate' ? own.of : here;
  return answers.filter(
    ({ server, standing }) => server !== firstName && server !== here && standing.kind !== 'duplicate',
  );
}
