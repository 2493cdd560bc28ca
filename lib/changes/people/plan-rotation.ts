import { accountKey, nameOnly } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { makeNotice, makePlan, noticeIf, withNotices, type Plan, type Problem } from '@/lib/base/plan/plan';
import { hasOldPassword, whyNotRotated, type Host } from '@/lib/changes/rotation/hosts';
import type { RotatePassword } from '@/lib/changes/rotation/model';
import { planDiscard, planRotation, retainingStatement, type RotationFacts } from '@/lib/changes/rotation/plan';
import { labels } from '@/lib/identity/accounts/guards';
import type { Across, SharedHash } from './model';
import { hasPassword, type StoredPassword } from './stored-password';

/** Among several servers, one that lacks the user has nothing to do. */
function planForNobody(title: string, user: string, { refusal }: Across): Plan {
  if (refusal) return makePlan({ title, problems: [refusal] });
  return makePlan({ title, notices: [makeNotice('user-has-no-account', `${user} has no account on this server.`)] });
}

function uncomparedProblems(accounts: StoredPassword[], password: string): Problem[] {
  const unsure = accounts.filter((each) => hasOldPassword(each) && hasPassword(each, password) === undefined);
  const message = `The hash of ${labels(unsure)} does not show whether it has this password already, and a second rotation would end the old one. Discard that first, or leave this server out.`;
  return unsure.length > 0 ? [{ message }] : [];
}

/** Rotates the accounts that lack the one new password, and leaves the others alone. */
export function planRotationAcross(
  { user, password: typed }: RotatePassword,
  across: Across,
  context: PlanContext,
  facts: RotationFacts,
  stored: StoredPassword[],
): Plan {
  const title = `Rotate the password of ${user}`;
  const { generated, hashes, refusal } = across;
  if (stored.length === 0 || refusal) return planForNobody(title, user, across);
  const password = typed ?? generated;
  const isDone = (account: StoredPassword): boolean =>
    hashes.some(({ hash }) => hash === account.hash) || (password !== undefined && !!hasPassword(account, password));
  const done = stored.filter((account) => !whyNotRotated(account) && isDone(account));
  const rest = stored.filter((account) => !done.includes(account));
  const waiting = rest.filter((account) => !whyNotRotated(account));
  const doneNotices = noticeIf(
    done.length > 0,
    'already-rotated',
    password === undefined
      ? `An earlier rotation gave ${labels(done)} the new password, and the old one still works. Discard that before you rotate again.`
      : `This is already the password of ${labels(done)}.`,
  );
  if (done.length > 0 && waiting.length === 0) return makePlan({ title, notices: doneNotices });

  const keys = new Set(rest.map(accountKey));
  const hosts = facts.hosts.filter((host) => keys.has(accountKey(host)));
  const plan = planRotation({ user, password }, context, { ...facts, hosts });
  const sharedFor = ({ plugin }: Host): SharedHash | undefined => hashes.find((each) => each.plugin === plugin);
  const donors = [...new Set(waiting.flatMap((account) => sharedFor(account)?.from ?? []))];
  const unmatched = password === undefined ? waiting.filter((account) => !sharedFor(account)) : [];
  if (unmatched.length > 0) {
    const message = `An earlier rotation is not finished, and its password cannot be copied to ${labels(unmatched)}, whose plugin differs. Give that password.`;
    return makePlan({ title, problems: [{ path: 'password', message }] });
  }
  return {
    ...plan,
    steps: plan.steps.map((step) => ({
      ...step,
      ...(waiting.every(sharedFor) && { sql: retainingStatement(waiting, (host) => sharedFor(host)?.hash) }),
      generated: generated ? waiting.map((account) => ({ ...nameOnly(account), password: generated })) : [],
    })),
    problems: [...plan.problems, ...(typed === undefined ? [] : uncomparedProblems(waiting, typed))],
    notices: [
      ...noticeIf(
        donors.length > 0,
        'password-copied',
        `This finishes an earlier rotation: the new password is the one that ${user} has on ${donors.join(' and ')}, which is not shown again.`,
      ),
      ...doneNotices,
      ...plan.notices.filter(({ code }) => code !== 'random-password-shown-once'),
      ...noticeIf(
        !!generated,
        'random-password-shown-once',
        'Portcullis generates one password for all the servers when this runs, and shows it once.',
      ),
    ],
  };
}

export function planDiscardAcross(across: Across, context: PlanContext, facts: RotationFacts): Plan {
  const { user, hosts } = facts;
  if (hosts.length === 0 || across.refusal) return planForNobody(`Discard the old password of ${user}`, user, across);
  const plan = planDiscard(context, facts);
  return withNotices(
    plan,
    noticeIf(
      across.doubtful.includes(context.server.name),
      'rotation-may-be-missed',
      `An account of ${user} has no old password here. Either that was discarded already, or the rotation missed it, and its only password is the old one.`,
    ),
  );
}
