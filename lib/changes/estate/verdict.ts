import { isLeftOut } from '@/lib/base/plan/left-out';
import type { NoticeCode } from '@/lib/base/plan/notice-codes';
import { canRun, countRan, type Notice, type Outcome, type Preview } from '@/lib/base/plan/plan';
import { count } from '@/lib/base/util/words';
import type { ServerResult } from './model';

export type Verdict = Pick<ServerResult, 'state' | 'message'>;

export const notDone = (message: string): Verdict => ({ state: 'not-done', message });
export const isSettled = ({ state }: Verdict): boolean => state === 'done' || state === 'nothing-to-do';

export const STOPPED = notDone('Nothing was run here, because the change was stopped first.');
export const PLAN_CHANGED = notDone(
  'Nothing was run here, because the plan has changed since the preview. Run the change again to see the new one.',
);

const sentenceOf = ({ text, items = [] }: Notice): string => [text, ...items.slice(0, 3)].join(' ');

const LAPSES: NoticeCode[] = [
  'read-back-differs',
  'read-back-failed',
  'ambiguous-connections-left-open',
  'plugin-not-loaded',
];
const CAVEATS: NoticeCode[] = [
  'account-kept-differs',
  'rotation-may-be-missed',
  'locked-without-password',
  'still-without-password',
];

/** Every statement ran, and yet the change is not known to be in full effect. */
export function whatIsLeft(notices: Notice[]): string | undefined {
  const notice = notices.find(({ code, level }) => level === 'danger' || LAPSES.includes(code));
  return notice && sentenceOf(notice);
}

const isLeftUndone = (notice: Notice): boolean =>
  (isLeftOut(notice) && !!notice.drift) || notice.code === 'ambiguous-connections-left-open';

/** A part that was left out, or a connection that was left open, keeps a server from counting as done. */
function unlessLeftOut(verdict: Verdict, notices: Notice[]): Verdict {
  const left = notices.find(isLeftUndone);
  if (!left) return verdict;
  return notDone(verdict.state === 'done' ? `${verdict.message} ${sentenceOf(left)}` : sentenceOf(left));
}

/** A result is read without its preview, so it repeats where the plan said that a password may not be as expected. */
export function withCaveats({ state, message }: Verdict, notices: Notice[]): Verdict {
  const caveats = isSettled({ state, message }) ? notices.filter(({ code }) => CAVEATS.includes(code)) : [];
  return { state, message: [message, ...caveats.map(sentenceOf)].join(' ') };
}

/** Judges the plan that was made at apply, and not run. */
export function verdictOfPreview(preview: Preview): Verdict {
  const { problems, notices } = preview;
  if (problems.length > 0) return notDone(problems.map(({ message }) => message).join(' '));
  return canRun(preview)
    ? PLAN_CHANGED
    : unlessLeftOut({ state: 'nothing-to-do', message: 'There was nothing to do.' }, notices);
}

export function verdictOfOutcome({ status, steps, notices }: Outcome): Verdict {
  const ran = `${countRan(steps).toLocaleString('en-US')} of ${count(steps.length, 'statement')} ran`;
  if (status === 'unknown')
    return {
      state: 'unknown',
      message: `The connection was lost after ${ran}, and the next may have. Run the change again once the server is back.`,
    };
  if (status !== 'applied') {
    const error = steps.find((step) => step.error)?.error;
    return notDone(error ? `${ran}. ${error}` : `${ran} before the change was stopped.`);
  }
  const unread = notices.find(({ code }) => code === 'read-back-failed');
  if (unread) return { state: 'unknown', message: unread.text };
  const left = notices.find(({ code }) => code === 'read-back-differs' || code === 'revoke-waits');
  if (left) return notDone(sentenceOf(left));
  const message = `${count(countRan(steps), 'statement')} ran.`;
  const lapse = whatIsLeft(notices);
  return lapse ? notDone(`${message} ${lapse}`) : unlessLeftOut({ state: 'done', message }, notices);
}
