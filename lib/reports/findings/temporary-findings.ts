import { describeLent, utcTime } from '@/lib/identity/temporary/access';
import type { CheckedAccess } from '@/lib/identity/temporary/inspect-health';
import type { Finding } from './finding';

export function temporaryFindings(temporary: CheckedAccess[]): Finding[] {
  return temporary
    .filter(({ flaw }) => flaw)
    .map((access) => ({
      kind: 'not-ending',
      subject: access.account,
      reason: `MySQL ${access.secondsLeft > 0 ? 'will not end' : 'did not end'} ${describeLent(access)} at ${utcTime(access.until)}. ${access.flaw}`,
      fix: {
        label: 'End it now',
        destructive: true,
        intent: { kind: 'temporary.end', account: access.account, id: access.id },
      },
    }));
}
