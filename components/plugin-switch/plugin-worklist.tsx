'use client';

import { CircleCheck } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { PageHeader } from '@/components/ui/page-header';
import { SearchBar, useSearch } from '@/components/ui/search-bar';
import { Table } from '@/components/ui/table';
import { count, includesText } from '@/lib/base/util/words';
import type { Worklist, WorklistRow } from '@/lib/changes/plugin-switch/worklist';
import { PAGES } from '@/lib/navigation/paths';
import { ChoiceFields, NO_CHOICE, switchOf, type UserChoice } from './choice-fields';
import { ClientsCallout, ClientsCell } from './clients';
import { UserCell } from './user-cell';

export function PluginWorklist({ rows, clients }: Worklist): ReactNode {
  const [search] = useSearch();
  const [choices, setChoices] = useState<ReadonlyMap<string, UserChoice>>(new Map());
  const choiceOf = ({ user }: WorklistRow): UserChoice => choices.get(user) ?? NO_CHOICE;
  const choose = (changed: WorklistRow[], change: Partial<UserChoice>): void =>
    setChoices(new Map([...choices, ...changed.map((row) => [row.user, { ...choiceOf(row), ...change }] as const)]));
  const reset = (): void => setChoices(new Map());

  const users = rows.flatMap((row) => switchOf(row, choiceOf(row)) ?? []);
  const shown = rows.filter(({ user }) => includesText(user, search));
  const undecided = shown.filter((row) => !row.unavailable && !choiceOf(row).method);
  const forTheRest = (method: UserChoice['method'], label: string): ReactNode => (
    <Button
      small
      unavailable={undecided.length === 0 ? 'Every user in this list has a choice.' : undefined}
      onClick={() => choose(undecided, { method })}
    >
      {label}
    </Button>
  );

  return (
    <>
      <PageHeader
        title="Leave mysql_native_password"
        parent={{ label: 'Accounts', href: PAGES.accounts }}
        description="It is off by default in MySQL 8.4 and gone in 9, and sha256_password is deprecated. Switch each user to caching_sha2_password, on all their hosts. Open connections keep working."
      />
      {rows.length === 0 ? (
        <div className="panel">
          <EmptyState icon={CircleCheck} title="No user is left to switch">
            No account signs in with mysql_native_password or sha256_password.
          </EmptyState>
        </div>
      ) : (
        <>
          <ClientsCallout clients={clients} />
          <SearchBar label="Search users" />
          <ChangeForm
            intent={users.length > 0 ? { kind: 'plugin.switch', users } : undefined}
            submitLabel={users.length > 0 ? `Switch ${count(users.length, 'user')}` : 'Switch users'}
            idleText="Choose what happens to a user’s password to see its SQL."
            onApplied={reset}
            onDiscard={reset}
          >
            <Card
              flush
              title={`${count(rows.length, 'user')} to switch`}
              actions={
                <>
                  {forTheRest('random', 'Random for the rest')}
                  {forTheRest('expire', 'Expire the rest')}
                </>
              }
            >
              <Table
                label="Users with an old plugin"
                rows={shown}
                keyOf={({ user }) => user}
                empty={<EmptyState title="No user matches this search" />}
                columns={[
                  { heading: 'User', cell: (row) => <UserCell row={row} /> },
                  { heading: 'Connected now', cell: ({ user }) => <ClientsCell user={user} clients={clients} /> },
                  {
                    heading: 'Password',
                    className: 'sm:w-56',
                    isLong: true,
                    cell: (row) => (
                      <ChoiceFields
                        row={row}
                        path={`users.${users.findIndex(({ user }) => user === row.user)}`}
                        choice={choiceOf(row)}
                        onChange={(change) => choose([row], change)}
                      />
                    ),
                  },
                ]}
              />
            </Card>
          </ChangeForm>
        </>
      )}
    </>
  );
}
