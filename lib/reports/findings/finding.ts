import type { FindingKind } from '@/lib/changes/acceptance/finding-kinds';
import type { Acceptance } from '@/lib/changes/acceptance/inspect';
import type { Intent } from '@/lib/changes/intents/intents';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';

export { FINDING_KINDS, type FindingKind } from '@/lib/changes/acceptance/finding-kinds';

export interface Finding {
  code: FindingKind;
  /** This equals `code`. It was released first, and scripts still read it. */
  kind: FindingKind;
  subject: AccountName | ProfileRef | { part: string; href?: string };
  reason: string;
  /** Without these, all of the reason is common to the findings that have the same. */
  words?: Words;
  fix?: Fix;
  /** An acceptance covers the facts that the finding had, and a further one reopens it. They are stored, so keep their form. */
  facts: string[];
}

/** These say what a reason says, in two parts, so that a list of findings need not repeat itself. */
export interface Words {
  common: string;
  own: string;
}

export function wordsOf({ words, reason }: Finding): Words {
  return words ?? { common: reason, own: '' };
}

export function makeFinding(
  code: FindingKind,
  subject: Finding['subject'],
  why: string | (Words & { reason: string }),
  fix?: Fix,
  facts: string[] = [],
): Finding {
  if (typeof why === 'string') return { code, kind: code, subject, reason: why, fix, facts };
  const { reason, ...words } = why;
  return { code, kind: code, subject, reason, words, fix, facts };
}

/** A fix with neither an intent nor a link needs a host from the operator first. */
export interface Fix {
  label: string;
  intent?: Intent;
  /** This is the page of a job that deals with the finding. Without an intent, the fix is a link to it. */
  href?: string;
  /** A fix with an intent offers its page too, under this label. */
  linkLabel?: string;
  /** This command does the same job. A word in capitals stands for the finding's account. */
  command?: string;
  /** A fix of a password holds only while its account has this `credentialStamp`. */
  stamp?: string;
  destructive?: boolean;
}

export const SEVERITIES = ['high', 'medium', 'low'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** Acceptances are stored under a finding's code and this name, so the name must not change. */
export function subjectName(subject: Finding['subject']): string {
  if ('part' in subject) return subject.part;
  return 'kind' in subject ? `${subject.kind} ${subject.name}` : accountKey(subject);
}

export function describeAcceptance({ by, at, reason }: Acceptance): string {
  return `Accepted by ${by} on ${at.slice(0, 10)}: ${reason}`;
}
