'use client';

import { KeyRound } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useServices } from '@/components/services/services';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { TextField } from '@/components/ui/fields';
import { Link } from '@/components/ui/link';
import { PageHeader } from '@/components/ui/page-header';
import { QueryForm } from '@/components/ui/query-form';
import { Table } from '@/components/ui/table';
import { Time } from '@/components/ui/time';
import { listed } from '@/lib/base/util/words';
import type { Rotation } from '@/lib/changes/rotation/old-password-use';
import { PAGES, rotationPath } from '@/lib/navigation/paths';
import { VerdictBadge } from './verdict-badge';

interface RotationListProps {
  rotations: Rotation[];
  users: string[];
  /** The address names this user, who does not exist. */
  unknownUser?: string;
}

function lastUse({ use }: Rotation): ReactNode {
  const last = use?.uses
    .map(({ lastAt }) => lastAt)
    .sort()
    .at(-1);
  return last && <Time value={last} />;
}

export function RotationList({ rotations, users, unknownUser = '' }: RotationListProps): ReactNode {
  const { hrefOf, navigate } = useServices();
  const [user, setUser] = useState(unknownUser);
  return (
    <>
      <PageHeader
        title="Rotate a password"
        parent={{ label: 'Accounts', href: PAGES.accounts }}
        description="Give all of a user’s hosts one new password. The old one keeps working until you discard it."
      />
      <div className="space-y-4">
        <QueryForm
          className="flex max-w-md items-end gap-2"
          values={{ user }}
          onChange={(change) => setUser(change.user ?? '')}
          onSubmit={() => navigate(hrefOf(rotationPath(user)))}
        >
          <TextField
            label="User name"
            name="user"
            className="flex-1"
            suggestions={users}
            value={user}
            onChange={setUser}
          />
          <Button type="submit" variant="primary">
            Continue
          </Button>
        </QueryForm>
        {unknownUser && (
          <Callout tone="warning" alert>
            There is no user {unknownUser} on this server. Give the name without a host.
          </Callout>
        )}
        <Card title="Rotations under way" flush>
          <Table
            label="Rotations under way"
            rows={rotations}
            keyOf={(rotation) => rotation.user}
            pageParameter="page"
            empty={
              <EmptyState title="No rotation is under way" icon={KeyRound}>
                A user is listed here while an old password still works.
              </EmptyState>
            }
            columns={[
              {
                heading: 'User',
                cell: (rotation) => (
                  <Link href={rotationPath(rotation.user)} className="link font-medium">
                    {rotation.user}
                  </Link>
                ),
              },
              { heading: 'Hosts', cell: ({ hosts }) => listed(hosts.map(({ host }) => host)) },
              { heading: 'Rotated', cell: ({ use }) => use && <Time value={use.since} /> },
              { heading: 'Old password', cell: ({ use }) => <VerdictBadge use={use} /> },
              { heading: 'Last noted use', cell: lastUse },
            ]}
          />
        </Card>
      </div>
    </>
  );
}
