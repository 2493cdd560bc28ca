import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { UnmatchedStatement } from './unmatched';

export function learning(
  profile: ProfileRef,
  statements: UnmatchedStatement[],
  areFromLog: boolean,
): { kind: 'firewall.rules'; profile: ProfileRef; add: string[]; seenOnce: string[] } {
  const seenOnce = statements.filter(({ times }) => areFromLog && times === 1).map(({ rule }) => rule);
  return { kind: 'firewall.rules', profile, add: statements.map(({ rule }) => rule), seenOnce };
}
