import { explainReason, objectLabel } from '@/lib/identity/access/explain';
import { BARRED } from '@/lib/identity/accounts/barred';
import { accountKey } from '@/lib/base/mysql/names/account';
import { utcTime } from '@/lib/identity/temporary/access';
import type { Holders } from './inspect-holders';

export interface HolderRow {
  account: string;
  user: string;
  host: string;
  /** This is "at sign-in" or "by SET ROLE". */
  when: string;
  /** This says why the account cannot sign in, or is empty. */
  state: string;
  where: string[];
  why: string[];
  /** This is when the holder's temporary access ends, or is empty. */
  ends: string;
}

export function holderRows({ question, rows }: Holders): HolderRow[] {
  return rows.map(({ account, when, barred, uncertain, parts, wholeBySetRole, reasons, temporary }) => ({
    account: accountKey(account),
    ...account,
    when: `${when === 'sign-in' ? 'at sign-in' : 'by SET ROLE'}${uncertain ? ', uncertain' : ''}`,
    state: barred ? BARRED[barred].label : '',
    where: parts
      ? [...parts, ...(wholeBySetRole ? [`${objectLabel(question)} (by SET ROLE)`] : [])]
      : [objectLabel(question)],
    why: reasons.map(explainReason),
    ends: temporary ? utcTime(temporary.until) : '',
  }));
}

const COLUMNS = ['account', 'user', 'host', 'when', 'state', 'where', 'why', 'ends'] as const;

export function holdersTable(holders: Holders): string[][] {
  return [[...COLUMNS], ...holderRows(holders).map((row) => COLUMNS.map((column) => [row[column]].flat().join('; ')))];
}
