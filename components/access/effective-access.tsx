'use client';

import type { ReactNode } from 'react';
import { ButtonLink } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { Table, type Column } from '@/components/ui/table';
import type { AccessLine, EffectiveAccess } from '@/lib/identity/access/effective';
import { BARRED } from '@/lib/identity/accounts/barred';
import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { accountKey } from '@/lib/base/mysql/names/account';
import { scopeKey, scopeLabel } from '@/lib/base/mysql/privileges/grant';
import { graphPath } from '@/lib/navigation/paths';
import { lastOf } from '@/lib/base/util/lists';
import { Chain } from './chain';

const COLUMNS: Column<AccessLine>[] = [
  { heading: 'On', className: 'w-1/4 font-mono text-xs', cell: ({ scope }) => scopeLabel(scope) },
  {
    heading: 'Privileges',
    cell: ({ privileges, caveats }) => (
      <>
        <span className="font-mono text-xs">{privileges.join(', ')}</span>
        {caveats.map((caveat) => (
          <p key={caveat} className="text-xs text-warn">
            {caveat}
          </p>
        ))}
      </>
    ),
  },
  { heading: 'Through', isLong: true, className: 'w-1/3', cell: (line) => <Chain {...line} /> },
];

export function EffectiveAccessView({
  principal,
  access,
}: {
  principal: Principal;
  access: EffectiveAccess;
}): ReactNode {
  const { barred } = principal;
  const table = (label: string, lines: AccessLine[], empty: string, pageParameter: string): ReactNode => (
    <Table
      label={label}
      pageParameter={pageParameter}
      rows={lines}
      columns={COLUMNS}
      keyOf={({ scope, chain }) => scopeKey(scope) + accountKey(lastOf(chain))}
      empty={<EmptyState title={empty} />}
    />
  );
  const title = barred === 'role' ? 'What it gives its members' : 'Active at sign-in';
  return (
    <div className="space-y-4">
      {barred && barred !== 'role' && (
        <Callout tone="warning">{BARRED[barred].text} This is what it could do otherwise.</Callout>
      )}
      <Card
        flush
        title={title}
        actions={
          <ButtonLink small href={graphPath(principal)}>
            Show in graph
          </ButtonLink>
        }
      >
        {table(title, access.atSignIn, 'No privileges', 'page')}
      </Card>
      {barred !== 'role' && (
        <Card flush title="Available by SET ROLE">
          {table('Available by SET ROLE', access.bySetRole, 'Nothing more', 'setRolePage')}
        </Card>
      )}
    </div>
  );
}
