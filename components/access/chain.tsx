import { Fragment, type ReactNode } from 'react';
import { AccountLink, RoleLink } from '@/components/names/account-name';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { itemAt } from '@/lib/base/util/lists';

/** A chain shows the roles that lead from an account to a grant. */
export function Chain({ chain, namesake }: { chain: AccountName[]; namesake?: boolean }): ReactNode {
  if (chain.length === 1) return <span className="text-muted">Granted directly</span>;
  if (namesake) {
    return (
      <span title="With no role active, MySQL matches database and table rows by user name and the client’s host">
        <span className="text-muted">Shared by </span>
        <AccountLink name={itemAt(chain, 1)} tab="privileges" />
      </span>
    );
  }
  return chain.slice(1).map((role, index) => (
    <Fragment key={accountKey(role)}>
      {index > 0 && <span className="text-muted"> → </span>}
      <RoleLink name={role} />
    </Fragment>
  ));
}
