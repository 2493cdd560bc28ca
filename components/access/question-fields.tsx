'use client';

import { useState, type ReactNode } from 'react';
import { useRead } from '@/components/services/use-read';
import { SelectField, TextField } from '@/components/ui/fields';
import { asAnyPrivilege, ANY_PRIVILEGE } from '@/lib/identity/access/any-privilege';
import {
  ROUTINE_PRIVILEGES,
  GRANT_OPTION,
  DATABASE_PRIVILEGES,
  TABLE_PRIVILEGES,
  COLUMN_PRIVILEGES,
} from '@/lib/base/mysql/privileges/levels';
import { without } from '@/lib/base/util/lists';
import { withParameters, API } from '@/lib/navigation/paths';
import type { AskableNames } from '@/lib/identity/grants/inspect-askable-names';

type Asked = Record<'privilege' | 'database' | 'table' | 'column', string>;

interface QuestionFieldsProps extends Asked {
  privileges: string[];
  initialObjects: AskableNames;
  ask(change: Partial<Asked>): void;
}

interface ObjectFieldProps {
  label: string;
  name: string;
  /** This stands for no name. */
  all: string;
  names: string[] | undefined;
  seen: AskableNames['seen'];
  value: string;
  onChange(value: string): void;
}

/** No name ends in a space. */
const ANOTHER = 'another ';

/** An operator who cannot see every object can type its name. */
function ObjectField({ all, names = [], seen, ...field }: ObjectFieldProps): ReactNode {
  const [isTyping, setTyping] = useState(false);
  if (isTyping || seen === 'none')
    return <TextField {...field} autoFocus={isTyping} placeholder={all} suggestions={names} />;
  const options: [string, string][] = [...new Set(['', ...names, field.value])].map((name) => [name, name || all]);
  if (seen === 'some') options.push([ANOTHER, 'Type another name…']);
  return (
    <SelectField
      {...field}
      options={options}
      onChange={(name) => (name === ANOTHER ? setTyping(true) : field.onChange(name))}
    />
  );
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
  const objects = useRead(withParameters(API.accessObjects, { database, table }), { initial: initialObjects }).data;
  const { seen } = initialObjects;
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
        <ObjectField
          label="Database"
          name="database"
          all="Every database"
          names={objects?.databases}
          seen={seen}
          value={database}
          onChange={(value) => ask({ database: value, table: '', column: '' })}
        />
      )}
      {database && (onRoutine || has(TABLE_PRIVILEGES)) && (
        <ObjectField
          label={onRoutine ? 'Routine' : 'Table'}
          name="table"
          all="The whole database"
          names={onRoutine ? objects?.routines.map(({ name }) => name) : objects?.tables}
          seen={seen}
          value={table}
          onChange={(value) => ask({ table: value, column: '' })}
        />
      )}
      {database && table && (COLUMN_PRIVILEGES.includes(privilege) || asAnyPrivilege(privilege)) && (
        <ObjectField
          label="Column"
          name="column"
          all="The whole table"
          names={objects?.columns}
          seen={seen}
          value={column}
          onChange={(value) => ask({ column: value })}
        />
      )}
    </div>
  );
}
