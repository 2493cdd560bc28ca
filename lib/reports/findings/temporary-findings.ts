import { describeAccess, utcTime } from '@/lib/identity/temporary/access';
import type { CheckedAccess } from '@/lib/identity/temporary/inspect-health';
import { makeFinding, type Finding } from './finding';

export function temporaryFindings(temporary: CheckedAccess[]): Finding[] {
  return temporary
    .filter(({ flaw }) => flaw)
    .map((access) =>
      makeFinding(
        'not-ending',
        access.account,
        `MySQL ${access.secondsLeft > 0 ? 'will not end' : 'did not end'} ${describeAccess(access)} at ${utcTime(access.until)}. ${access.flaw}`,
        {
          label: 'End it now',
          destructive: true,
          intent: { kind: 'temporary.end', account: access.account, id: access.id },
        },
      ),
    );
}
