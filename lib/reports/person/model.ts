import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Standing } from '@/lib/changes/estate/model';
import type { ListedAccount } from '@/lib/identity/accounts/settings';

export interface PersonAccount extends ListedAccount {
  roles: AccountName[];
  /** The account has privileges of its own, beside those of its roles. */
  hasDirectGrants?: boolean;
  /** The count is undefined when the operator lacks PROCESS. */
  connections?: number;
}

/** This is what one configured server has under a user name. */
export interface PersonOnServer {
  server: string;
  standing: Standing;
  /** This is undefined when nothing is known, which is never the same as having no account. */
  accounts?: PersonAccount[];
  otherConnections?: number;
  /** The server has not answered yet, and until it does its standing is unknown. */
  isWaiting?: boolean;
}

export interface PersonReading {
  accounts: PersonAccount[];
  /** These connections have the user name, but none of those accounts. A dropped account's stay open. */
  otherConnections: number;
  /** These other user names match the search. There is one more than `MOST_SIMILAR` if the list is cut. */
  similar: string[];
}

export interface Namesake extends AccountName {
  locked: boolean;
}

/** Each line of a streamed survey is a list of these, which replace what was said of the same servers before. */
export interface ServerAnswer<Value> {
  server: string;
  standing: Standing;
  value?: Value;
  isWaiting?: boolean;
  /** The server may yet turn out to be a replica or a second address. */
  isProvisional?: boolean;
}
