import { reliesOnTolerance } from '@/lib/firewall/rules/families';
import { storedFingerprint } from '@/lib/firewall/rules/length';
import { exceedsServerDigest } from '@/lib/firewall/rules/server-digest';
import type { NoticeCode } from '@/lib/base/plan/notice-codes';
import { count } from '@/lib/base/util/words';
import type { Matching } from './profile';

export const DEFAULT_MAX_DIGEST_LENGTH = 1024;

export interface CarryOverLimit {
  code: NoticeCode;
  text: string;
  rules: string[];
}

/** Returns, by reason, the rules that would behave differently in Enterprise Firewall. */
export function limitsOnEnterprise(
  rules: readonly string[],
  matching: Matching,
  maxDigestLength: number,
): CarryOverLimit[] {
  const isTooLong = (rule: string): boolean => !!storedFingerprint(rule) || exceedsServerDigest(rule, maxDigestLength);
  const tooLong = rules.filter(isTooLong);
  const tolerant = matching === 'TOLERANT' ? rules.filter((rule) => !isTooLong(rule) && reliesOnTolerance(rule)) : [];
  const limits: CarryOverLimit[] = [
    {
      code: 'rules-too-long-for-enterprise',
      text: `Enterprise Firewall will never match ${count(tooLong.length, 'rule')}: too long for a max_digest_length of ${maxDigestLength}, or with a name of more than 48 bytes.`,
      rules: tooLong,
    },
    {
      code: 'enterprise-matches-exactly',
      text: `Enterprise Firewall matches exactly, so ${count(tolerant.length, 'rule')} will no longer allow other booleans, other numbers of what repeats, or narrower forms.`,
      rules: tolerant,
    },
  ];
  return limits.filter((limit) => limit.rules.length > 0);
}
