import type { Fix } from '@/lib/reports/findings/finding';
import type { AccountName } from '@/lib/base/mysql/names/account';

/** A cause refuses the client, or may do so. */
export interface Cause {
  isCertain: boolean;
  text: string;
  fix?: Fix;
  link?: { label: string; href: string };
}

export interface Diagnosis {
  /** MySQL picks this account. */
  account?: AccountName;
  /** These sentences say why MySQL picks that account, or none. */
  why: string[];
  /** These accounts have the user name or none, and are in the order in which MySQL tries them. */
  candidates: (AccountName & { matches: 'yes' | 'maybe' | 'no' })[];
  causes: Cause[];
  /** These checks found nothing wrong. */
  cleared: string[];
}
