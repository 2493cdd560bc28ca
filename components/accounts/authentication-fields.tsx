'use client';

import type { ReactNode } from 'react';
import { CheckField, SecretField, SelectField } from '@/components/ui/fields';
import type { Authentication } from '@/lib/identity/accounts/model';
import { describePolicy } from '@/lib/identity/accounts/password-policy';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';

export const BY_PASSWORD: Authentication = { method: 'password', plugin: '', password: '', hash: '', hex: false };

const METHODS = {
  password: 'A typed password',
  random: 'A random password',
  hash: 'Hash or string',
  none: 'No password',
};

/** Leaves out what was typed for another method, which must neither be sent nor block the form. */
export function chosenAuthentication({ method, plugin, password, hash, hex }: Authentication): Authentication {
  return { method, plugin, hex, password: method === 'password' ? password : '', hash: method === 'hash' ? hash : '' };
}

interface AuthenticationFieldsProps {
  path: string;
  value: Authentication;
  onChange(value: Authentication): void;
  server: ServerFacts;
  /** This label says what happens when no plugin is chosen. */
  unnamedPlugin: string;
}

export function AuthenticationFields({
  path,
  value,
  onChange,
  server,
  unnamedPlugin,
}: AuthenticationFieldsProps): ReactNode {
  const field = <Key extends keyof Authentication>(key: Key) => ({
    path: `${path}.${key}`,
    value: value[key],
    onChange: (changed: Authentication[Key]) => onChange({ ...value, [key]: changed }),
  });
  const plugins: [string, string][] = [
    ['', unnamedPlugin],
    ...server.plugins.map((plugin): [string, string] => [plugin, plugin]),
  ];
  return (
    <>
      <SelectField label="Signs in with" options={METHODS} {...field('method')} />
      <SelectField label="Plugin" options={plugins} {...field('plugin')} />
      {value.method === 'password' && (
        <SecretField
          label="Password"
          className="col-span-full"
          hint={server.passwordPolicy && describePolicy(server.passwordPolicy)}
          {...field('password')}
        />
      )}
      {value.method === 'hash' && (
        <div className="col-span-full space-y-2">
          <SecretField label="Hash or authentication string" {...field('hash')} />
          <CheckField
            label="Hexadecimal"
            hint="As SHOW CREATE USER prints it with print_identified_with_as_hex."
            {...field('hex')}
          />
        </div>
      )}
    </>
  );
}
