import { accountLabel } from '@/lib/base/mysql/names/account';
import { listNotice, makeNotice, noticeIf, type Notice } from '@/lib/base/plan/plan';
import type { Host } from './hosts';
import { describeSignIns, type OldPasswordUse } from './old-password-use';
import { keeperNotices, type Keeper } from './replication';

/** What the log shows changes by the second. So the danger says only what is at stake, and the rest is volatile. */
export function useNotices(use: OldPasswordUse | undefined): Notice[] {
  if (!use) return [];
  const { verdict, summary, uses, doubts } = use;
  return [
    ...noticeIf(
      verdict === 'used',
      'old-password-in-use',
      'The old password was used in the last 24 hours. A client that still has it will be refused.',
    ),
    ...noticeIf(
      verdict === 'unknown',
      'old-password-use-unknown',
      'A client may still be using the old password unseen, and would be refused.',
    ),
    makeNotice('old-password-sign-ins', summary, { items: uses.map(describeSignIns), volatile: true }),
    ...doubts.map((doubt) =>
      makeNotice('old-password-log-incomplete', doubt.text, { items: doubt.items, volatile: true }),
    ),
  ];
}

export function pushedOutNotices(hosts: Host[], use: OldPasswordUse | undefined): Notice[] {
  if (hosts.length === 0) return [];
  const text =
    'An earlier rotation is not finished. MySQL keeps only two passwords, so the oldest stops working at once for:';
  return [
    ...listNotice('second-password-pushed-out', text, hosts.map(accountLabel)),
    ...useNotices(use).filter(({ volatile }) => volatile),
  ];
}

/** The hosts in `losing` lose their old password, and the keepers are by user. */
export function evidenceNotices(
  moment: 'rotate' | 'discard',
  losing: Host[],
  use: OldPasswordUse | undefined,
  keepers: Map<string, Keeper | undefined>,
): Notice[] {
  return [
    ...(moment === 'rotate' ? pushedOutNotices(losing, use) : useNotices(use)),
    ...[...keepers].flatMap(([user, keeper]) => keeperNotices(user, keeper, moment)),
  ];
}

export function uncheckedNotices(): Notice[] {
  const text =
    'This ends any secondary password that there is now. Without SELECT on mysql.*, you cannot see whether clients still use it.';
  return [makeNotice('old-password-use-unchecked', text)];
}
