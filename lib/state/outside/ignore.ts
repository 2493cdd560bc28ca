import type { AccountName } from '@/lib/base/mysql/names/account';

/** Only * is a wildcard, so that the % and _ of a host stand for themselves. */
function matcherOf(pattern: string): RegExp {
  const parts = pattern.split(/\*+/).map((part) => part.replace(/[^\w]/g, '\\$&'));
  return new RegExp(`^${parts.join('[^]*')}$`);
}

/** A pattern is for a user name, such as v-*, or for a user name and a host, such as v-*@10.%. */
export function ignoring(patterns: readonly string[]): (account: AccountName) => boolean {
  const matchers = patterns.map((pattern) => {
    const at = pattern.lastIndexOf('@');
    const [user, host] = at < 0 ? [pattern, '*'] : [pattern.slice(0, at), pattern.slice(at + 1)];
    return { user: matcherOf(user), host: matcherOf(host.toLowerCase()) };
  });
  return (account) => matchers.some(({ user, host }) => user.test(account.user) && host.test(account.host));
}
