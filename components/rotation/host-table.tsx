'use client';

import type { ReactNode } from 'react';
import { AccountLink, BarredBadge } from '@/components/names/account-name';
import { Card } from '@/components/ui/card';
import { Table, type Column } from '@/components/ui/table';
import { Time } from '@/components/ui/time';
import { accountKey } from '@/lib/base/mysql/names/account';
import { count } from '@/lib/base/util/words';
import { whyNotRotated, type Host } from '@/lib/changes/rotation/hosts';
import type { Rotation } from '@/lib/changes/rotation/old-password-use';

export function HostTable({ rotation: { hosts, use } }: { rotation: Rotation }): ReactNode {
  const oldPassword: Column<Host> = {
    heading: 'Old password',
    cell({ host, hasSecondPassword }) {
      const noted = use?.uses.find((each) => each.host === host);
      if (!noted) return hasSecondPassword && 'Still works';
      return (
        <>
          {count(noted.count, 'sign-in')}, the last at <Time value={noted.lastAt} toSecond />
        </>
      );
    },
  };
  return (
    <Card title="Hosts" flush>
      <Table
        label="Hosts"
        rows={hosts}
        keyOf={accountKey}
        empty={null}
        columns={[
          {
            heading: 'Account',
            cell: (host) => (
              <span className="flex flex-wrap items-center gap-2">
                <AccountLink name={host} />
                {host.barred && <BarredBadge barred={host.barred} />}
              </span>
            ),
          },
          { heading: 'Plugin', cell: ({ plugin }) => plugin },
          {
            heading: 'Password set',
            cell: (host) =>
              whyNotRotated(host) ? (
                <span className="text-muted">Not rotated</span>
              ) : (
                host.passwordChangedAt && <Time value={host.passwordChangedAt} />
              ),
          },
          ...(use ? [oldPassword] : []),
        ]}
      />
    </Card>
  );
}
