import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { noticeIf, withNotices, type Plan } from '@/lib/base/plan/plan';

interface UseSince {
  account: AccountName;
  /** These are undefined if the operator may not read them. */
  reasons: string[] | undefined;
}

/** A finding can stay on a page long after it has ceased to hold, so its fix says when that is so. */
export function withUseSince(plan: Plan, uses: UseSince[]): Plan {
  const notices = uses.flatMap(({ account, reasons = ['You may not read whether it has been used.'] }) =>
    noticeIf(
      reasons.length > 0,
      'no-longer-unused',
      `${accountLabel(account)} can no longer be called unused. ${reasons.join(' ')}`,
    ),
  );
  return withNotices(plan, notices);
}
