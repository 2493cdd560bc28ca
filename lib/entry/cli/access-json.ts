import { accountKey } from '@/lib/base/mysql/names/account';
import { scopeLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { Answer } from '@/lib/identity/access/answer';
import type { Obstacle, Reason } from '@/lib/identity/access/decide';
import { explainReason, UNCERTAIN, whyNotInEffect } from '@/lib/identity/access/explain';
import { BARRED, type Barred } from '@/lib/identity/accounts/barred';
import type { TemporaryAccess } from '@/lib/identity/temporary/access';

export interface GrantJson {
  privilege: string;
  object: string;
  grantable: boolean;
}

const OBSTACLE_CODES = { hidden: 'grant-hidden', excepted: 'partial-revoke', 'some-columns': 'some-columns' } as const;

interface ReasonJson {
  code:
    | Barred
    | (typeof OBSTACLE_CODES)[Obstacle['kind']]
    | 'direct-grant'
    | 'inherited-grant'
    | 'namesake-grant'
    | 'uncertain'
    | 'no-grant';
  text: string;
  grant: GrantJson | null;
  through: string[];
}

export interface AccessJson {
  available: Answer['when'];
  reasons: ReasonJson[];
  until: string | null;
}

export function grantJson({ privilege, scope, grantable }: Grant): GrantJson {
  return { privilege, object: scopeLabel(scope), grantable: !!grantable };
}

function withGrant(code: ReasonJson['code'], text: string, { chain, grant }: Reason): ReasonJson {
  return { code, text, grant: grantJson(grant), through: chain.slice(1).map(accountKey) };
}

function withoutGrant(code: ReasonJson['code'], text: string): ReasonJson {
  return { code, text, grant: null, through: [] };
}

function codeOf({ namesake, chain }: Reason): ReasonJson['code'] {
  if (namesake) return 'namesake-grant';
  return chain.length > 1 ? 'inherited-grant' : 'direct-grant';
}

/** `can` and `who` both say with these fields whether an account has a privilege, and why. */
export function accessJson(answer: Answer, temporary: TemporaryAccess | undefined): AccessJson {
  const { when, barred, uncertain, obstacles, reasons } = answer;
  return {
    available: when,
    reasons: [
      ...(barred ? [withoutGrant(barred, BARRED[barred].text)] : []),
      ...(uncertain ? [withoutGrant('uncertain', UNCERTAIN)] : []),
      ...obstacles.map((each) =>
        withGrant(OBSTACLE_CODES[each.kind], `${explainReason(each)} (${whyNotInEffect(each)})`, each),
      ),
      ...reasons.map((each) => withGrant(codeOf(each), explainReason(each), each)),
      ...(when === 'never' && obstacles.length === 0
        ? [withoutGrant('no-grant', 'No grant covers it, directly or through a role.')]
        : []),
    ],
    until: temporary ? new Date(temporary.until * 1000).toISOString() : null,
  };
}
