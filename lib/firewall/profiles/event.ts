import { inBrief } from '@/lib/firewall/rules/format';
import { count } from '@/lib/base/util/words';

export interface FirewallEvent {
  id: string;
  account: string;
  kind: 'SUSPICIOUS' | 'BLOCKED' | 'NOT_RECORDED';
  /** Only NO_MATCH has a rule that could be allowed. */
  reason: 'NO_MATCH' | 'TRUNCATED' | 'UNREADABLE';
  rule: string;
  hits: number;
  firstSeen: string;
  lastSeen: string;
  /** These describe the last client that sent the statement, if the firewall keeps that. */
  client?: string | null;
  program?: string | null;
}

export const LOG_KINDS: Record<string, FirewallEvent['kind']> = {
  'MY-011191': 'SUSPICIOUS',
  'MY-011192': 'BLOCKED',
  'MY-011189': 'NOT_RECORDED',
  'MY-015589': 'SUSPICIOUS',
  'MY-015590': 'BLOCKED',
  'MY-015587': 'SUSPICIOUS',
  'MY-015588': 'BLOCKED',
  'MY-015586': 'NOT_RECORDED',
};

/** Reads a line of Enterprise Firewall's log. It relies on the error code, because the quoting of the rest varies. */
export function parseLogLine(
  code: string,
  line: string,
): Pick<FirewallEvent, 'account' | 'kind' | 'reason' | 'rule'> | undefined {
  const kind = LOG_KINDS[code];
  if (!kind) return undefined;
  const message = /^(?:Plugin|Component) \S+ reported: '([^]*?)'?$/.exec(line.trim())?.[1] ?? line.trim();
  const account = /(?:from|for) (.+?)(?:\. (?:Reason|Statement)| was truncated)/.exec(message)?.[1] ?? '';
  const statement =
    /Statement "([^]*)" doesn't match/.exec(message) ?? /(?:Statement|not recorded): ([^]*)$/.exec(message);
  const text = statement?.[1] ?? '';
  const preamble = message
    .slice(0, statement ? message.indexOf(text, statement.index) : undefined)
    .replace(account, '');
  const unlessTruncated = statement ? 'NO_MATCH' : 'UNREADABLE';
  return {
    kind,
    account: account.replace(/^'(.*)'@'(.*)'$/, '$1@$2').replace(/^'(.*)'$/, '$1'),
    reason: /truncated/i.test(preamble) ? 'TRUNCATED' : unlessTruncated,
    rule: text.trim(),
  };
}

export function describeEvent({ account, rule, hits }: FirewallEvent): string {
  return `${account}, ${count(hits, 'time')}: ${inBrief(rule) || 'A statement that MySQL cut short'}`;
}

export function senderOf({ client, program }: FirewallEvent): string {
  return client ? `last from ${client}${program ? ` (${program})` : ''}` : '';
}
