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
  /** The server has not answered yet, and until it does its standing is unknown. */
  isWaiting?: boolean;
}
