import type { Fix } from '@/lib/reports/findings/finding';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Denial } from './mysql-error';

/** Scripts rely on these codes, so none is renamed or reused. */
type CauseCode =
  | 'host-blocked'
  | 'firewall-blocked'
  | 'no-account'
  | 'host-name'
  | 'role'
  | 'plugin'
  | 'no-login'
  | 'needs-password'
  | 'locked'
  | 'expired'
  | 'failed-sign-ins'
  | 'account-requires-tls'
  | 'server-requires-tls'
  | 'password-not-sent'
  | 'password-not-expected'
  | 'wrong-password'
  | 'external-plugin'
  | 'several-factors'
  | 'account-limit'
  | 'server-limit'
  | 'privilege-missing'
  | 'privilege-unclear'
  | 'grant-ignored';

/** A cause refuses the client, or may do so. */
export interface Cause {
  code: CauseCode;
  isCertain: boolean;
  text: string;
  fix?: Fix;
  link?: { label: string; href: string };
}

/** The error has several readings, with different fixes. Each answer fills in what tells them apart. */
export interface OpenQuestion {
  text: string;
  answers: { label: string; denial: Partial<Denial> }[];
}

export type Explanation = Pick<Diagnosis, 'causes' | 'cleared' | 'question'>;

export interface Diagnosis {
  question?: OpenQuestion;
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
