import { reliesOnTolerance } from '@/lib/firewall/rules/families';
import { storedFingerprint } from '@/lib/firewall/rules/length';
import { exceedsServerDigest } from '@/lib/firewall/rules/server-digest';
import { differsOnServers } from '@/lib/firewall/rules/own-spellings';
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
  const respelled = rules.filter((rule) => !isTooLong(rule) && differsOnServers(rule));
  const limits: CarryOverLimit[] = [
    {
      code: 'rules-too-long-for-enterprise',
      text: `Enterprise Firewall will never match ${count(tooLong.length, 'rule')}: too long for a max_digest_length of ${maxDigestLength}, or with a name of more than 48 bytes.`,
      rules: tooLong,
    },
    {
      code: 'enterprise-matches-exactly',
      text: `Enterprise Firewall matches exactly, so ${count(tolerant.length, 'rule')} will no longer allow other booleans, other numbers of what repeats, another order, another page, an empty list, fewer columns or other narrower forms. On MySQL 8.0 and 8.4, any negative value needs its own rule too.`,
      rules: tolerant,
    },
    {
      code: 'rules-spelled-differently',
      text: `Enterprise Firewall may never match ${count(respelled.length, 'rule')}, which MySQL spells differently: 1 = 0 and a sort by NULL on any version, a sort position on 8.0 and 8.4, a minus sign on 9.7, and a name that is a keyword unless the application quotes it. Record these statements again there.`,
      rules: respelled,
    },
  ];
  return limits.filter((limit) => limit.rules.length > 0);
}
