'use client';

import { useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { CheckField, SelectField, TextField } from '@/components/ui/fields';
import { PageHeader } from '@/components/ui/page-header';
import { PRESETS } from '@/lib/base/mysql/privileges/levels';
import { accountPath, PAGES } from '@/lib/navigation/paths';
import { HOST_HINT } from './create-account-form';
const PRESET_OPTIONS = Object.keys(PRESETS).map((name): [string, string] => [name, name]);

export function ApplicationForm({
  databases,
  cannotRecord,
}: {
  databases: string[];
  cannotRecord: string | undefined;
}): ReactNode {
  const [account, setAccount] = useState({ user: '', host: '%' });
  const [typedDatabase, setDatabase] = useState<string>();
  const [preset, setPreset] = useState('Read-write');
  const [record, setRecord] = useState(false);
  const database = typedDatabase ?? account.user;
  return (
    <>
      <PageHeader
        title="Set up an application"
        parent={{ label: 'Accounts', href: PAGES.accounts }}
        description="An account with a random password, its database and its privileges. You then get connection settings to copy."
      />
      <ChangeForm
        intent={{ kind: 'application.create', account, database, preset, record }}
        submitLabel="Set up the application"
        goTo={accountPath(account)}
      >
        <div className="panel grid gap-4 p-4 sm:grid-cols-2">
          <TextField
            label="User name"
            path="account.user"
            autoFocus
            value={account.user}
            onChange={(user) => setAccount({ ...account, user })}
          />
          <TextField
            label="Host"
            path="account.host"
            hint={HOST_HINT}
            value={account.host}
            onChange={(host) => setAccount({ ...account, host })}
          />
          <TextField
            label="Database"
            path="database"
            hint="It is created if it is new."
            suggestions={databases}
            value={database}
            onChange={setDatabase}
          />
          <SelectField
            label="Privileges"
            hint={
              preset === 'Schema owner'
                ? 'Every privilege on the database, as migrations need.'
                : PRESETS[preset]?.join(', ')
            }
            options={PRESET_OPTIONS}
            value={preset}
            onChange={setPreset}
          />
          <CheckField
            label="Record its statements in a firewall profile"
            path="record"
            className="col-span-full"
            hint={cannotRecord ?? 'Later you can review what it recorded, and block everything else.'}
            unavailable={cannotRecord}
            value={record}
            onChange={setRecord}
          />
        </div>
      </ChangeForm>
    </>
  );
}
