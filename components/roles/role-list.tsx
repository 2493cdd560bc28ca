'use client';

import { useState, type ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { RoleLink } from '@/components/names/account-name';
import { ExportButton } from '@/components/transfer/export-form';
import { EmptyState } from '@/components/ui/empty-state';
import { SearchBar, useSearch } from '@/components/ui/search-bar';
import { Link } from '@/components/ui/link';
import { SelectionBar } from '@/components/ui/selection-bar';
import { Table, type Column } from '@/components/ui/table';
import { accountFromKey, accountKey } from '@/lib/base/mysql/names/account';
import type { MissingAbilities } from '@/lib/base/mysql/server/abilities';
import { rolePath } from '@/lib/navigation/paths';
import type { RoleSummary } from '@/lib/identity/roles/overview';
import { count, includesText } from '@/lib/base/util/words';
import { DropRolesDialog } from './role-dialogs';
import { MANDATORY_STAYS, RoleBadges } from './role-header';

const COLUMNS: Column<RoleSummary>[] = [
  {
    heading: 'Role',
    cell: (role) => (
      <span className="flex items-center gap-2">
        <RoleLink name={role.name} />
        <RoleBadges {...role} />
      </span>
    ),
  },
  {
    heading: 'Members',
    cell: ({ name, members, inactiveMembers, mandatory }) => (
      <Link href={rolePath(name, 'members')} className="whitespace-nowrap hover:text-accent hover:underline">
        {mandatory ? 'Everyone' : count(members, 'member')}
        {inactiveMembers > 0 && <span className="text-warn">, {inactiveMembers} inactive</span>}
      </Link>
    ),
  },
  {
    heading: 'Contains',
    className: 'w-1/2 min-w-56',
    cell: ({ contains }) =>
      contains.length > 0 && (
        <span className="flex flex-wrap gap-x-3">
          {contains.map((name) => (
            <RoleLink key={accountKey(name)} name={name} />
          ))}
        </span>
      ),
  },
];

export function RoleList({ roles, cannot }: { roles: RoleSummary[]; cannot: MissingAbilities }): ReactNode {
  const [search] = useSearch();
  const [selected, setSelected] = useState<ReadonlySet<string>>(new Set());
  const clear = (): void => setSelected(new Set());
  return (
    <>
      <SearchBar label="Search roles" />
      <div className="panel">
        <Table
          label="Roles"
          pageParameter="page"
          rows={roles.filter(({ name }) => includesText(accountKey(name), search))}
          columns={COLUMNS}
          keyOf={({ name }) => accountKey(name)}
          selection={{
            keys: selected,
            onChange: setSelected,
            whyNot: ({ mandatory }) => (mandatory ? MANDATORY_STAYS : undefined),
          }}
          empty={
            search ? (
              <EmptyState title="No role matches" />
            ) : (
              <EmptyState title="No roles yet">
                A role is a named set of privileges that many accounts can share.
              </EmptyState>
            )
          }
        />
      </div>
      {selected.size > 0 && (
        <SelectionBar selected={selected.size} onClear={clear}>
          <ExportButton selection={{ accounts: [...selected].map(accountFromKey) }} />
          <DialogButton
            variant="risky"
            unavailable={cannot.dropRoles}
            dialog={(close) => (
              <DropRolesDialog roles={[...selected].map(accountFromKey)} onApplied={clear} onClose={close} />
            )}
          >
            Drop
          </DialogButton>
        </SelectionBar>
      )}
    </>
  );
}
