import type { Fix } from '@/lib/reports/findings/finding';
import type { AccountName } from '@/lib/base/mysql/names/account';

/** Something that refuses the client, or may. */
export interface Cause {
  isCertain: boolean;
  text: string;
  /** The way out that Portcullis can preview. */
  fix?: Fix;
  /** The page on which to deal with it. */
  link?: { label: string; href: string };
}

export interface Diagnosis {
  /** The one that MySQL picks. */
  account?: AccountName;
  /** Why that one, or none, in whole sentences. */
  why: string[];
  /** Every account with this user name or none, in the order in which MySQL tries them. */
  candidates: (AccountName & { matches: 'yes' | 'maybe' | 'no' })[];
  causes: Cause[];
  /** What was checked and found in order. */
  cleared: string[];
}
