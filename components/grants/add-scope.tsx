'use client';

import { useState, type ReactNode } from 'react';
import { useDebounced } from '@/components/services/use-debounced';
import { useRead } from '@/components/services/use-read';
import { Button } from '@/components/ui/button';
import { SelectField, TextField } from '@/components/ui/fields';
import type { ObjectNames } from '@/lib/identity/grants/inspect-objects';
import { spellDatabase } from '@/lib/identity/grants/patterns';
import { parseAccount } from '@/lib/base/mysql/names/account';
import type { Grant, RoutineType, Scope } from '@/lib/base/mysql/privileges/grant';
import { API, withParameters } from '@/lib/navigation/paths';

const KINDS = {
  database: 'A database',
  pattern: 'A database pattern',
  table: 'A table or its columns',
  PROCEDURE: 'A procedure',
  FUNCTION: 'A function',
  proxy: 'Another account (PROXY)',
  restriction: 'A partial revoke of global ones',
};
type Kind = keyof typeof KINDS;

const UNAVAILABLE = {
  pattern: 'With partial_revokes ON, MySQL has no patterns.',
  restriction: 'Partial revokes need the server variable partial_revokes to be ON.',
};

interface AddScopeProps {
  held: Grant[];
  databases: string[];
  partialRevokes: boolean;
  ignoresEscapes: boolean;
  onAdd(scope: Scope): void;
}

export function AddScope({ held, databases, partialRevokes, ignoresEscapes, onAdd }: AddScopeProps): ReactNode {
  const [kind, setKind] = useState<Kind>('database');
  const [database, setDatabase] = useState('');
  const [object, setObject] = useState('');
  const isRoutine = kind === 'PROCEDURE' || kind === 'FUNCTION';
  const inDatabase = isRoutine || kind === 'table';
  const settled = useDebounced(database);
  const { data } = useRead<ObjectNames>(
    inDatabase && settled ? withParameters(API.objects, { database: settled }) : undefined,
  );
  const unavailable =
    (kind === (partialRevokes ? 'pattern' : 'restriction') && UNAVAILABLE[kind]) ||
    ((kind !== 'proxy' && !database) || ((inDatabase || kind === 'proxy') && !object)
      ? 'Name the object first.'
      : undefined);

  const add = (): void => {
    if (unavailable) return;
    if (kind === 'proxy') onAdd({ level: 'proxy', ...parseAccount(object) });
    else if (isRoutine) onAdd({ level: 'routine', database, type: kind as RoutineType, routine: object });
    else if (kind === 'table') onAdd({ level: 'table', database, table: object });
    else if (kind === 'restriction') onAdd({ level: 'restriction', database });
    else
      onAdd({
        level: 'database',
        database: kind === 'pattern' ? database : spellDatabase(database, held, partialRevokes, ignoresEscapes),
      });
    setObject('');
  };
  return (
    <div
      className="panel flex flex-wrap items-end gap-3 p-4"
      onKeyDown={(event) => {
        if (event.key !== 'Enter' || !(event.target instanceof HTMLInputElement)) return;
        event.preventDefault();
        add();
      }}
    >
      <SelectField label="Add privileges on" className="w-52" options={KINDS} value={kind} onChange={setKind} />
      {kind !== 'proxy' && (
        <TextField
          label={kind === 'pattern' ? 'Pattern' : 'Database'}
          className="w-28 grow"
          placeholder={kind === 'pattern' ? 'shop\\_%' : undefined}
          suggestions={kind === 'pattern' ? [] : databases}
          value={database}
          onChange={setDatabase}
        />
      )}
      {inDatabase && (
        <TextField
          label={isRoutine ? 'Routine' : 'Table'}
          className="w-28 grow"
          suggestions={
            isRoutine ? data?.routines.filter(({ type }) => type === kind).map(({ name }) => name) : data?.tables
          }
          value={object}
          onChange={setObject}
        />
      )}
      {kind === 'proxy' && (
        <TextField label="Account" className="w-28 grow" placeholder="user@host" value={object} onChange={setObject} />
      )}
      <Button unavailable={unavailable} onClick={add}>
        Add
      </Button>
      {kind === (partialRevokes ? 'pattern' : 'restriction') && (
        <p className="w-full text-xs text-warn">{unavailable}</p>
      )}
    </div>
  );
}
