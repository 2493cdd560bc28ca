'use client';

import clsx from 'clsx';
import { useId, type ReactNode } from 'react';
import { useRead } from '@/components/services/use-read';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Checkbox } from '@/components/ui/checkbox';
import { Section } from '@/components/ui/section';
import { Table } from '@/components/ui/table';
import { describePrivilege } from '@/lib/identity/grants/descriptions';
import type { ObjectNames } from '@/lib/identity/grants/inspect-objects';
import { mayGrant } from '@/lib/identity/grants/grant-option';
import type { PatternRemark } from '@/lib/identity/grants/patterns';
import { GLOBAL, scopeLabel, tableOf, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import {
  COLUMN_PRIVILEGES,
  GRANT_OPTION,
  hasOwnGrantOption,
  isDynamic,
  PRESETS,
  PRIVILEGES_AT,
  sortPrivileges,
} from '@/lib/base/mysql/privileges/levels';
import type { Operator } from '@/lib/base/mysql/server/operator';
import { API, withParameters } from '@/lib/navigation/paths';
import { uniqueBy } from '@/lib/base/util/lists';
import type { Draft } from './use-draft';

const NOT_YOURS = 'You do not hold this with the grant option.';

interface Editing {
  draft: Draft;
  operator: Operator;
}

function Tick({
  grant,
  draft,
  operator,
  ...input
}: Editing & { grant: Grant; id?: string; 'aria-label'?: string; 'aria-describedby'?: string }): ReactNode {
  const allowed = mayGrant(operator, grant);
  // Choosing columns narrows a privilege that was only just ticked for their whole table.
  const wholeTable = { ...grant, scope: tableOf(grant.scope) };
  const narrowed =
    grant.scope.level === 'column' && draft.find(wholeTable) && draft.isChanged(wholeTable) ? [wholeTable] : [];
  return (
    <Checkbox
      className="mt-0.75"
      {...input}
      unavailable={allowed ? undefined : NOT_YOURS}
      checked={!!draft.find(grant)}
      onChange={(checked) => draft.edit(checked ? { add: [grant], remove: narrowed } : { remove: [grant] })}
    />
  );
}

function PrivilegeChoice({ grant, ...editing }: Editing & { grant: Grant }): ReactNode {
  const id = useId();
  const { draft, operator } = editing;
  const wanted = draft.find(grant);
  return (
    <div className={clsx('-m-1 flex gap-2 rounded p-1', draft.isChanged(grant) && 'bg-accent-soft')}>
      <Tick grant={grant} id={id} aria-describedby={`${id}-about`} {...editing} />
      <div className="min-w-0">
        <label htmlFor={id} className="font-mono text-xs font-medium wrap-anywhere">
          {grant.privilege}
        </label>
        <p id={`${id}-about`} className="text-xs text-muted">
          {describePrivilege(grant.privilege)}
        </p>
        {wanted && hasOwnGrantOption(grant.privilege) && (
          <label className="mt-1 flex items-center gap-1.5 text-xs">
            <Checkbox
              aria-label={`May pass on ${grant.privilege}`}
              unavailable={mayGrant(operator, grant) ? undefined : NOT_YOURS}
              checked={!!wanted.grantable}
              onChange={(grantable) => draft.edit({ add: [{ ...grant, grantable }] })}
            />
            May pass it on
          </label>
        )}
      </div>
    </div>
  );
}

function ColumnGrid({
  table,
  here,
  ...editing
}: Editing & { table: Scope & { level: 'table' }; here: Grant[] }): ReactNode {
  const { data, loading } = useRead<ObjectNames>(
    withParameters(API.objects, { database: table.database, table: table.table }),
  );
  const granted = here.flatMap(({ scope }) => (scope.level === 'column' ? [scope.column] : []));
  const { draft, operator } = editing;
  const tickAll = (privilege: string): void =>
    draft.edit({
      remove: [{ scope: table, privilege }],
      add: (data?.columns ?? []).map((column) => ({ scope: { ...table, level: 'column', column }, privilege })),
    });
  return (
    <div className="col-span-full rounded-md border">
      {!!data?.columns.length && (
        <div className="flex flex-wrap items-center gap-2 border-b px-4 py-2">
          {COLUMN_PRIVILEGES.map((privilege) => (
            <Button
              key={privilege}
              small
              unavailable={mayGrant(operator, { scope: table, privilege }) ? undefined : NOT_YOURS}
              onClick={() => tickAll(privilege)}
            >
              {privilege} on all except…
            </Button>
          ))}
          <p className="w-full text-xs text-muted">
            This ticks every column in place of the whole table. Then untick those to leave out. A column that is added
            later is left out too.
          </p>
        </div>
      )}
      <Table
        label={`Columns of ${scopeLabel(table)}`}
        rows={uniqueBy([...(data?.columns ?? []), ...granted], (column) => column.toLowerCase())}
        keyOf={(column) => column}
        loading={loading}
        empty={
          <p className="p-3 text-warn">
            There is no such table, or you cannot see it. MySQL grants on a missing table only together with CREATE.
          </p>
        }
        columns={[
          { heading: 'Only for column', className: 'font-mono text-xs', cell: (column) => column },
          ...COLUMN_PRIVILEGES.map((privilege) => ({
            heading: privilege,
            cell: (column: string) => (
              <Tick
                grant={{ scope: { ...table, level: 'column', column }, privilege }}
                aria-label={`${privilege} on column ${column}`}
                {...editing}
              />
            ),
          })),
        ]}
      />
    </div>
  );
}

function titleOf(scope: Scope): string {
  if (scope.level === 'global') return 'Global *.*';
  return `${{ restriction: 'Except on ', proxy: 'Proxy for ' }[scope.level as string] ?? ''}${scopeLabel(scope)}`;
}

interface ScopeSectionProps extends Editing {
  scope: Scope;
  /** These are the draft's grants at this scope, with those on its columns. */
  here: Grant[];
  /** These are the ones that the draft takes away here. */
  removed: Grant[];
  /** The server's global privileges. */
  privileges: string[];
  remarks: PatternRemark[];
  initiallyOpen: boolean;
  disabled: boolean;
}

export function ScopeSection({
  scope,
  here,
  removed,
  privileges,
  remarks,
  initiallyOpen,
  disabled,
  ...editing
}: ScopeSectionProps): ReactNode {
  const { draft, operator } = editing;
  const direct = [...here, ...removed]
    .filter((grant) => grant.scope.level !== 'column')
    .map(({ privilege }) => privilege);
  const offered = sortPrivileges([
    ...(scope.level === 'global' ? privileges : PRIVILEGES_AT[scope.level]),
    ...(scope.level === 'proxy' ? [] : [GRANT_OPTION]),
    ...direct,
  ]).filter(
    (privilege) =>
      scope.level !== 'restriction' || direct.includes(privilege) || draft.find({ scope: GLOBAL, privilege }),
  );
  const summary = sortPrivileges(here.map(({ privilege }) => privilege)).map((privilege) =>
    draft.find({ scope, privilege }) ? privilege : `${privilege} (columns)`,
  );
  const choose = (preset: string[]): void => {
    const changeable = (grants: Grant[]): Grant[] => grants.filter((grant) => mayGrant(operator, grant));
    draft.edit({
      isPreset: true,
      remove: changeable(here),
      add: changeable(
        preset.filter((privilege) => offered.includes(privilege)).map((privilege) => ({ scope, privilege })),
      ),
    });
  };
  const choices = (dynamic: boolean): ReactNode =>
    offered
      .filter((privilege) => isDynamic(privilege) === dynamic)
      .map((privilege) => <PrivilegeChoice key={privilege} grant={{ scope, privilege }} {...editing} />);
  const flaw = remarks.find(({ kind }) => kind !== 'matches');

  return (
    <Section
      title={titleOf(scope)}
      summary={`${flaw ? `⚠ ${flaw.kind === 'dead' ? 'Matches nothing' : 'Partly hidden'} · ` : ''}${summary.join(', ') || 'None'}`}
      initiallyOpen={initiallyOpen}
      disabled={disabled}
    >
      {remarks.map(({ kind, text }) => (
        <Callout key={text} tone={kind === 'matches' ? 'neutral' : 'warning'} className="col-span-full">
          {text}
        </Callout>
      ))}
      {scope.level === 'restriction' && (
        <p className="col-span-full text-muted">
          {offered.length > 0
            ? 'A tick takes a global privilege away in this database.'
            : 'It holds no global privilege to revoke in part.'}
        </p>
      )}
      <div className="col-span-full flex flex-wrap gap-2">
        {['global', 'database', 'table'].includes(scope.level) &&
          Object.entries(PRESETS).map(([label, preset]) => (
            <Button key={label} small onClick={() => choose(preset)}>
              {label}
            </Button>
          ))}
        <Button small onClick={() => choose([])}>
          None
        </Button>
      </div>
      {choices(false)}
      {scope.level === 'global' && <h3 className="col-span-full border-t pt-3 font-semibold">Dynamic privileges</h3>}
      {choices(true)}
      {scope.level === 'table' && <ColumnGrid table={scope} here={[...here, ...removed]} {...editing} />}
    </Section>
  );
}
