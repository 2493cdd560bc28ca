'use client';

import clsx from 'clsx';
import { useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { AccountLink, RoleLink } from '@/components/names/account-name';
import { AccountPicker } from '@/components/names/account-picker';
import { EndTimeField } from '@/components/temporary/end-time-field';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Checkbox } from '@/components/ui/checkbox';
import { EmptyState } from '@/components/ui/empty-state';
import { SearchBar, useSearch } from '@/components/ui/search-bar';
import { Table, type Column } from '@/components/ui/table';
import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import type { Assignment } from '@/lib/identity/roles/model';
import type { MembershipRow, Side } from '@/lib/identity/roles/rows';
import { includesText } from '@/lib/base/util/words';
import { MANDATORY_STAYS } from './role-header';

type MembershipEdit = Pick<Assignment, 'granted' | 'admin' | 'active'> & { other: AccountName };

interface MembershipEditorProps {
  subject: AccountName;
  side: Side;
  /** The rows are undefined when the operator may not read who holds what. */
  rows: MembershipRow[] | undefined;
  subjectIsRole: boolean;
  server: ServerFacts;
}

/** The editor lists an account's roles or a role's members, and gathers the edits into one plan. */
export function MembershipEditor({ subject, side, rows, subjectIsRole, server }: MembershipEditorProps): ReactNode {
  const [edits, setEdits] = useState<ReadonlyMap<string, MembershipEdit>>(new Map());
  const [search] = useSearch();
  const [until, setUntil] = useState<number>();
  const stored = new Map((rows ?? []).map((row) => [accountKey(row.other), row]));
  const edit = (change: MembershipEdit): void =>
    setEdits(new Map(edits).set(accountKey(change.other), { ...edits.get(accountKey(change.other)), ...change }));
  const forget = (other: AccountName): void =>
    setEdits(new Map([...edits].filter(([key]) => key !== accountKey(other))));
  const reset = (): void => {
    setEdits(new Map());
    setUntil(undefined);
  };

  const added = [...edits.values()]
    .filter(({ other }) => !stored.has(accountKey(other)))
    .map(({ other }) => ({
      other,
      granted: false,
      admin: false,
      active: false,
      mandatory: false,
      memberIsRole: side === 'roles' && subjectIsRole,
    }));
  const shown = [...added, ...(rows ?? []).filter(({ other }) => includesText(accountKey(other), search))].map(
    (row) => {
      const now = { ...row, ...edits.get(accountKey(row.other)) };
      return { ...now, isNew: !stored.has(accountKey(row.other)), revoked: !now.granted && !row.mandatory };
    },
  );
  type Row = (typeof shown)[number];
  const alwaysActive = (row: Row): boolean =>
    row.memberIsRole || server.activatesAllRoles || (row.mandatory && server.activatesMandatoryRoles);
  const tick = (heading: string, key: 'active' | 'admin'): Column<Row> => ({
    heading,
    cell: (row) => {
      const fixed = key === 'active' && alwaysActive(row);
      const whyFixed = fixed ? 'This role is always active, whatever the default roles are.' : undefined;
      return (
        <Checkbox
          className="block"
          aria-label={`${heading}: ${accountLabel(row.other)}`}
          unavailable={row.revoked ? 'The role is about to be revoked.' : whyFixed}
          checked={!row.revoked && (row[key] || fixed)}
          onChange={(checked) => edit({ other: row.other, granted: row.granted || key === 'admin', [key]: checked })}
        />
      );
    },
  });
  const columns: Column<Row>[] = [
    {
      heading: side === 'roles' ? 'Role' : 'Member',
      cell: (row) => (
        <span className="flex flex-wrap items-center gap-2">
          <span className={clsx(row.revoked && 'line-through')}>
            {side === 'roles' || row.memberIsRole ? (
              <RoleLink name={row.other} />
            ) : (
              <AccountLink name={row.other} tab="roles" />
            )}
          </span>
          {row.isNew && !row.revoked && <Badge tone="good">To grant</Badge>}
          {row.revoked && <Badge tone="danger">To revoke</Badge>}
          {row.mandatory && side === 'roles' && <Badge tone="info">Mandatory</Badge>}
          {!row.revoked && !row.active && !alwaysActive(row) && (
            <Badge tone="warning" title="Gives nothing until the account runs SET ROLE">
              Granted, inactive
            </Badge>
          )}
        </span>
      ),
    },
    tick('Active at sign-in', 'active'),
    tick('Admin option', 'admin'),
    {
      heading: 'Actions',
      unlabelled: true,
      className: 'text-right',
      cell: (row) =>
        row.revoked || (row.isNew && rows) ? (
          <Button small onClick={() => forget(row.other)}>
            Undo
          </Button>
        ) : (
          <Button
            small
            aria-label={`Revoke ${accountLabel(row.other)}`}
            unavailable={row.mandatory ? MANDATORY_STAYS : undefined}
            onClick={() => edit({ other: row.other, granted: false, active: undefined })}
          >
            Revoke
          </Button>
        ),
    },
  ];
  const grantsAny = shown.some(({ isNew, revoked }) => isNew && !revoked);
  const withoutRows = rows ? `No ${side}` : 'Nothing chosen yet';
  const assignments = [...edits.values()].map(({ other, ...state }) =>
    side === 'roles' ? { member: subject, role: other, ...state } : { member: other, role: subject, ...state },
  );

  return (
    <>
      {(stored.size > 10 || search) && <SearchBar label={`Search ${side}`} />}
      <ChangeForm
        intent={edits.size > 0 ? { kind: 'role.assign', assignments, until: grantsAny ? until : undefined } : undefined}
        submitLabel="Apply changes"
        idleText="Grant, revoke or tick something to see its SQL."
        onApplied={reset}
        onDiscard={reset}
      >
        {!rows && (
          <Callout tone="neutral">
            You cannot see present assignments without SELECT on mysql.*, but you can grant or revoke one by name.
          </Callout>
        )}
        {side === 'members' && server.mandatoryRoles.some((role) => sameAccount(role, subject)) && (
          <Callout tone="info">
            This role is mandatory: every account holds it. Listed here are only those to which it is also granted.
          </Callout>
        )}
        <AccountPicker
          label={side === 'roles' ? 'Grant a role' : 'Add a member'}
          offers={side === 'roles' ? 'roles' : 'accounts'}
          exclude={[subject, ...shown.map(({ other }) => other)]}
          onPick={(other) => edit({ other, granted: true, active: !!rows })}
        />
        <div className="panel">
          <Table
            label={side === 'roles' ? 'Roles' : 'Members'}
            pageParameter="page"
            rows={shown}
            columns={columns}
            keyOf={({ other }) => accountKey(other)}
            empty={<EmptyState title={search ? 'Nothing matches' : withoutRows} />}
          />
        </div>
        {grantsAny && !(side === 'roles' && subjectIsRole) && (
          <div className="panel p-4">
            <EndTimeField label="What is granted here ends" value={until} onChange={setUntil} />
          </div>
        )}
      </ChangeForm>
    </>
  );
}
