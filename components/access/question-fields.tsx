'use client';

import type { ReactNode } from 'react';
import { useRead } from '@/components/services/use-read';
import { SelectField } from '@/components/ui/fields';
import { asAnyPrivilege, ANY_PRIVILEGE } from '@/lib/identity/access/any-privilege';
import type { ObjectNames } from '@/lib/identity/grants/inspect-objects';
import {
  ROUTINE_PRIVILEGES,
  GRANT_OPTION,
  DATABASE_PRIVILEGES,
  TABLE_PRIVILEGES,
  COLUMN_PRIVILEGES,
} from '@/lib/base/mysql/privileges/levels';
import { without } from '@/lib/base/util/lists';
import { withParameters, API } from '@/lib/navigation/paths';

type Asked = Record<'privilege' | 'database' | 'table' | 'column', string>;

interface QuestionFieldsProps extends Asked {
  privileges: string[];
  initialObjects: ObjectNames;
  ask(change: Partial<Asked>): void;
}

/** These fields choose the privilege and the object that "who can" asks about. */
export function QuestionFields({
  privilege,
  database,
  table,
  column,
  privileges,
  initialObjects,
  ask,
}: QuestionFieldsProps): ReactNode {
  const objects = useRead(withParameters(API.objects, { database, table }), { initial: initialObjects }).data;
  const options = (all: string, names: string[] = [], chosen: string): [string, string][] => [
    ['', all],
    ...[...new Set([...names, chosen])].filter(Boolean).map((name): [string, string] => [name, name]),
  ];
  // A privilege from the URL is offered as it was spelt, or the form would submit another one.
  const named = without([...new Set([...privileges, GRANT_OPTION, privilege])], ['read', 'write', '']);
  const onRoutine = ROUTINE_PRIVILEGES.includes(privilege);
  const has = (level: string[]): boolean => [...level, GRANT_OPTION].includes(privilege) || !!asAnyPrivilege(privilege);
  return (
    <div className="panel mb-4 grid gap-4 p-4 sm:grid-cols-4">
      <SelectField
        label="Privilege"
        name="privilege"
        hint={privilege === 'write' && ANY_PRIVILEGE.write.join(', ')}
        options={[['read', 'Any read'], ['write', 'Any write'], ...named.map((name): [string, string] => [name, name])]}
        value={privilege}
        onChange={(value) =>
          ask({ privilege: value, column: '', table: ROUTINE_PRIVILEGES.includes(value) === onRoutine ? table : '' })
        }
      />
      {has(DATABASE_PRIVILEGES) && (
        <SelectField
          label="Database"
          name="database"
          options={options('Every database', objects?.databases, database)}
          value={database}
          onChange={(value) => ask({ database: value, table: '', column: '' })}
        />
      )}
      {database && (onRoutine || has(TABLE_PRIVILEGES)) && (
        <SelectField
          label={onRoutine ? 'Routine' : 'Table'}
          name="table"
          options={options(
            'The whole database',
            onRoutine ? objects?.routines.map(({ name }) => name) : objects?.tables,
            table,
          )}
          value={table}
          onChange={(value) => ask({ table: value, column: '' })}
        />
      )}
      {database && table && (COLUMN_PRIVILEGES.includes(privilege) || asAnyPrivilege(privilege)) && (
        <SelectField
          label="Column"
          name="column"
          options={options('The whole table', objects?.columns, column)}
          value={column}
          onChange={(value) => ask({ column: value })}
        />
      )}
    </div>
  );
}
