'use client';

import { parseAsBoolean, parseAsString, useQueryStates } from 'nuqs';
import { useMemo, useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { EmptyState } from '@/components/ui/empty-state';
import { CheckField } from '@/components/ui/fields';
import { SearchBox } from '@/components/ui/filters';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { RoleOverview } from '@/lib/identity/roles/overview';
import { itemAt } from '@/lib/base/util/lists';
import { count, includesText } from '@/lib/base/util/words';
import { MatrixGrid, type CellState } from './matrix-grid';

const FILTERS = {
  account: parseAsString.withDefault(''),
  role: parseAsString.withDefault(''),
  holders: parseAsBoolean.withDefault(false),
};

export function RoleMatrix({ overview }: { overview: RoleOverview }): ReactNode {
  const { names, roles, memberships } = overview;
  const [filters, setFilters] = useQueryStates(FILTERS);
  const [active, setActive] = useState(true);
  // Ticks are kept by name, because the indexes move when the page is refreshed.
  const [ticks, setTicks] = useState<ReadonlyMap<string, boolean>>(new Map());
  const held = useMemo(
    () =>
      new Map(
        memberships.map(([member, role, isActive, admin]) => [
          `${names[member]}\0${names[role]}`,
          { inactive: !isActive, admin: !!admin },
        ]),
      ),
    [memberships, names],
  );
  const { rows, columns } = useMemo(() => {
    const shownRoles = roles.filter(({ index }) => includesText(itemAt(names, index), filters.role));
    const shownIndexes = new Set(shownRoles.map(({ index }) => index));
    const holders = new Set(memberships.filter(([, role]) => shownIndexes.has(role)).map(([member]) => member));
    const onlyRoles = new Set(roles.filter(({ alsoAccount }) => !alsoAccount).map(({ index }) => index));
    return {
      rows: names.filter(
        (name, index) =>
          !onlyRoles.has(index) && includesText(name, filters.account) && (!filters.holders || holders.has(index)),
      ),
      columns: shownRoles.map(({ index, mandatory }) => ({ key: itemAt(names, index), mandatory })),
    };
  }, [names, roles, memberships, filters]);

  const stateOf = (member: string, role: string): CellState => {
    const key = `${member}\0${role}`;
    return { granted: ticks.get(key) ?? held.has(key), changed: ticks.has(key), ...held.get(key) };
  };
  const toggle = (member: string, role: string): void => {
    const key = `${member}\0${role}`;
    const next = new Map(ticks);
    if (!next.delete(key)) next.set(key, !held.has(key));
    setTicks(next);
  };
  const assignments = [...ticks].map(([key, granted]) => {
    const [member = '', role = ''] = key.split('\0');
    return {
      member: accountFromKey(member),
      role: accountFromKey(role),
      granted,
      active: granted ? active : undefined,
    };
  });
  const reset = (): void => setTicks(new Map());

  return (
    <ChangeForm
      intent={ticks.size > 0 ? { kind: 'role.assign', assignments } : undefined}
      submitLabel={ticks.size > 0 ? `Apply ${count(ticks.size, 'change')}` : 'Apply changes'}
      idleText="Tick and untick cells. The changes gather here."
      onApplied={reset}
      onDiscard={reset}
    >
      <div className="grid gap-2 sm:grid-cols-2 sm:*:w-auto!">
        <SearchBox label="Filter accounts" value={filters.account} onChange={(account) => setFilters({ account })} />
        <SearchBox label="Filter roles" value={filters.role} onChange={(role) => setFilters({ role })} />
      </div>
      <div className="flex flex-wrap gap-x-6 gap-y-1">
        <CheckField
          label="Only accounts that hold a shown role"
          value={filters.holders}
          onChange={(holders) => setFilters({ holders })}
        />
        <CheckField label="New ticks are active at sign-in" value={active} onChange={setActive} />
      </div>
      {rows.length > 0 && columns.length > 0 ? (
        <MatrixGrid rows={rows} columns={columns} stateOf={stateOf} onToggle={toggle} />
      ) : (
        <div className="panel">
          <EmptyState title={roles.length > 0 ? 'Nothing matches' : 'No roles yet'} />
        </div>
      )}
      <p className="text-xs text-muted">
        {count(rows.length, 'account')} × {count(columns.length, 'role')}.{' '}
        <span className="rounded bg-warn-soft px-1 text-warn">Amber</span> is granted but inactive at sign-in, A has the
        admin option, and a pale tick is mandatory. Arrow keys move, Space ticks.
      </p>
    </ChangeForm>
  );
}
