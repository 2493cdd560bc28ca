import { count } from '@/lib/base/util/words';
import type { NoticeCode } from './notice-codes';
import { listNotice, type Notice, type Plan } from './plan';

/** Each item of these notices is a part of the request that the plan does not carry out. */
const LEFT_OUT_CODES: NoticeCode[] = [
  'entries-left-out',
  'entries-declined',
  'clone-grants-left-out',
  'plugin-not-loaded',
];

const LASTING_CODES: NoticeCode[] = [
  'connections-left-behind',
  'ambiguous-connections-left-open',
  'privilege-missing',
  'revoke-waits',
  'rules-confirmed',
  'rules-not-prepared',
];

export const isLeftOut = ({ code }: Notice): boolean => LEFT_OUT_CODES.includes(code);

/** These notices of a plan still hold once it has run, so its receipt and its history entry repeat them. */
export function outlastsPlan(notice: Notice): boolean {
  return isLeftOut(notice) || LASTING_CODES.includes(notice.code);
}

export function withLeftOutFirst(plan: Plan): Plan {
  const { notices } = plan;
  return { ...plan, notices: [...notices.filter(isLeftOut), ...notices.filter((notice) => !isLeftOut(notice))] };
}

export function countLeftOut(notices: readonly Notice[]): number {
  return notices.filter(isLeftOut).reduce((sum, { items = [] }) => sum + items.length, 0);
}

export function appliedLabel(leftOut: number): string {
  return leftOut > 0 ? `Applied, ${leftOut.toLocaleString('en-US')} left out` : 'Applied';
}

export function leftOutNotices(reasons: string[], details: Pick<Notice, 'drift'>): Notice[] {
  const text = `${count(reasons.length, 'entry', 'entries')} cannot be applied, and ${reasons.length === 1 ? 'is' : 'are'} left out:`;
  return listNotice('entries-left-out', text, reasons, details);
}

export function declinedNotices(labels: string[]): Notice[] {
  return listNotice('entries-declined', `You chose to leave out ${count(labels.length, 'entry', 'entries')}:`, labels);
}
