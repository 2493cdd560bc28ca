'use client';

import type { ReactNode } from 'react';
import { ChangeButton } from '@/components/change/change-button';
import { Card } from '@/components/ui/card';
import { Table } from '@/components/ui/table';
import { hasNoAccount, type Connection } from '@/lib/identity/connections/connection';
import { accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { count, duration, listed } from '@/lib/base/util/words';
interface ConnectionsCardProps {
  account: AccountName;
  connections: Connection[] | undefined;
  cannotEnd: string | undefined;
}

export function ConnectionsCard({ account, connections, cannotEnd }: ConnectionsCardProps): ReactNode {
  const othersOf = ({ accounts }: Connection): AccountName[] =>
    accounts.filter((other) => !sameAccount(other, account));
  return (
    <Card flush title={connections?.length ? count(connections.length, 'open connection') : 'Open connections'}>
      <Table
        label="Open connections"
        pageParameter="page"
        rows={connections ?? []}
        keyOf={({ id }) => String(id)}
        empty={<p className="px-4 py-3 text-muted">{connections ? 'None.' : 'Seeing them needs PROCESS.'}</p>}
        columns={[
          { heading: 'Id', className: 'tabular-nums', cell: ({ id }) => id },
          {
            heading: 'From',
            cell: (connection) => (
              <>
                <span className="font-mono text-xs">{connection.client}</span>
                {connection.isFromBeforeRename && (
                  <p className="text-xs text-warn">
                    It signed in as {connection.user}, before the account was renamed.
                  </p>
                )}
                {hasNoAccount(connection) && (
                  <p className="text-xs text-warn">
                    It signed in as {connection.user}, a name that has been renamed or dropped since. It may not be this
                    account’s.
                  </p>
                )}
                {connection.mayBeCaller && (
                  <p className="text-xs text-warn">
                    It may be another account’s, calling a stored program of this one.
                  </p>
                )}
                {othersOf(connection).length > 0 && (
                  <p className="text-xs text-warn">
                    It may be that of {listed(othersOf(connection).map(accountLabel))}.
                  </p>
                )}
              </>
            ),
          },
          { heading: 'Database', cell: ({ database }) => database },
          {
            heading: 'Doing',
            className: 'text-muted',
            cell: ({ command, seconds }) => `${command === 'Sleep' ? 'Idle' : command}, for ${duration(seconds)}`,
          },
          {
            heading: 'End',
            unlabelled: true,
            className: 'text-right',
            cell: ({ id }) => (
              <ChangeButton
                small
                aria-label={`End connection ${id}`}
                unavailable={cannotEnd}
                change={{
                  title: `End connection #${id}`,
                  submitLabel: 'End the connection',
                  destructive: true,
                  intent: { kind: 'connection.end', account, id },
                }}
              >
                End
              </ChangeButton>
            ),
          },
        ]}
      />
    </Card>
  );
}
