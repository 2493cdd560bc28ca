'use client';

import type { ReactNode } from 'react';
import { SecretField, SelectField } from '@/components/ui/fields';
import type { UserSwitch } from '@/lib/changes/plugin-switch/model';
import { hasPasswordToKeep, type WorklistRow } from '@/lib/changes/plugin-switch/worklist';

export interface UserChoice {
  method: UserSwitch['method'] | '';
  password: string;
  byHost: ReadonlyMap<string, string>;
}

export const NO_CHOICE: UserChoice = { method: '', password: '', byHost: new Map() };

const METHODS = { '': 'Not now', keep: 'Keep the password', random: 'Set a random one', expire: 'Expire it' };
const ROLE_METHODS = { '': 'Not now', keep: 'Switch the role' };

/** The table's heading is the visible label. */
const UNLABELLED = '[&>label]:sr-only';

/** Where the hosts may have different passwords, each has a field of its own. */
function hostsWithOwnField({ accounts, hashesDiffer }: WorklistRow): string[] {
  return hashesDiffer ? accounts.filter(hasPasswordToKeep).map(({ host }) => host) : [];
}

/** A typed password is sent only while it is to be kept. */
export function switchOf(row: WorklistRow, { method, password, byHost }: UserChoice): UserSwitch | undefined {
  if (!method) return undefined;
  if (method !== 'keep') return { user: row.user, method, password: '', byHost: [] };
  const own = hostsWithOwnField(row).map((host) => ({ host, password: byHost.get(host) ?? '' }));
  return { user: row.user, method, password, byHost: own };
}

interface ChoiceFieldsProps {
  row: WorklistRow;
  path: string;
  choice: UserChoice;
  onChange(change: Partial<UserChoice>): void;
}

export function ChoiceFields({ row, path, choice, onChange }: ChoiceFieldsProps): ReactNode {
  if (row.unavailable) return <p className="py-1 text-xs text-muted">{row.unavailable}</p>;
  const who = row.user || "''";
  const isRole = row.accounts.every(({ looksLikeRole }) => looksLikeRole);
  const keeps = choice.method === 'keep' && row.accounts.some(hasPasswordToKeep);
  const hosts = keeps ? hostsWithOwnField(row) : [];
  return (
    <div className="space-y-1.5 py-1">
      <SelectField
        label={`What to do with ${who}`}
        className={UNLABELLED}
        path={`${path}.method`}
        options={isRole ? ROLE_METHODS : METHODS}
        hint={choice.method === 'expire' && 'They get a random one, to choose their own with.'}
        value={isRole && choice.method ? 'keep' : choice.method}
        onChange={(method) => onChange({ method })}
      />
      {keeps && hosts.length === 0 && (
        <SecretField
          label={`Present password of ${who}`}
          className={UNLABELLED}
          placeholder="Present password"
          path={`${path}.password`}
          value={choice.password}
          onChange={(password) => onChange({ password })}
        />
      )}
      {hosts.map((host, index) => (
        <SecretField
          key={host}
          label={`Present password of ${who}@${host}`}
          className={UNLABELLED}
          placeholder="Present password"
          hint={`For ${who}@${host}`}
          path={`${path}.byHost.${index}`}
          value={choice.byHost.get(host) ?? ''}
          onChange={(password) => onChange({ byHost: new Map([...choice.byHost, [host, password]]) })}
        />
      ))}
    </div>
  );
}
