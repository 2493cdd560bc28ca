'use client';

import { Plus } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { NamesField } from '@/components/names/account-picker';
import { EndTimeField } from '@/components/temporary/end-time-field';
import { Button } from '@/components/ui/button';
import { CheckField, TextField } from '@/components/ui/fields';
import { PageHeader } from '@/components/ui/page-header';
import { Section } from '@/components/ui/section';
import type { CreateAccounts } from '@/lib/identity/accounts/model';
import { DEFAULT_SETTINGS, type Account } from '@/lib/identity/accounts/settings';
import { accountLabel, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { accountPath, PAGES } from '@/lib/navigation/paths';
import { utcTime } from '@/lib/identity/temporary/access';
import { lastOf } from '@/lib/base/util/lists';
import { AuthenticationFields, BY_PASSWORD, chosenAuthentication } from './authentication-fields';
import { SettingsFields } from './settings-fields';

type AccountDraft = CreateAccounts['accounts'][number] & { id: number };

export const HOST_HINT = '% is any host. Also 10.0.%, 10.0.0.0/24 or a name.';

interface EntryFieldsProps {
  entry: AccountDraft;
  index: number;
  server: ServerFacts;
  onChange(entry: AccountDraft): void;
  onRemove?(): void;
}

function EntryFields({ entry, index, server, onChange, onRemove }: EntryFieldsProps): ReactNode {
  const path = `accounts.${index}`;
  return (
    <fieldset aria-label={`Account ${index + 1}`} className="panel grid min-w-0 gap-4 p-4 sm:grid-cols-2">
      <div className="space-y-1">
        <TextField
          label="User name"
          path={`${path}.user`}
          autoFocus
          disabled={entry.anonymous}
          value={entry.anonymous ? '' : entry.user}
          onChange={(user) => onChange({ ...entry, user })}
        />
        {(entry.anonymous || !entry.user) && (
          <CheckField
            label="Anonymous (matches any name)"
            className="text-xs leading-5 text-muted"
            value={entry.anonymous}
            onChange={(anonymous) => onChange({ ...entry, anonymous })}
          />
        )}
      </div>
      <TextField
        label="Host"
        path={`${path}.host`}
        hint={HOST_HINT}
        value={entry.host}
        onChange={(host) => onChange({ ...entry, host })}
      />
      <AuthenticationFields
        path={`${path}.authentication`}
        server={server}
        unnamedPlugin={`Default (${server.defaultPlugin})`}
        value={entry.authentication}
        onChange={(authentication) => onChange({ ...entry, authentication })}
      />
      {onRemove && (
        <Button small className="col-span-full justify-self-end" onClick={onRemove}>
          Remove from the list
        </Button>
      )}
    </fieldset>
  );
}

export function CreateAccountForm({
  server,
  clone,
  suggested,
}: {
  server: ServerFacts;
  suggested: Partial<AccountName>;
  clone?: { source: Account; defaultRoles: AccountName[] };
}): ReactNode {
  const source = clone?.source;
  const plugin = source && source.plugin !== server.defaultPlugin ? source.plugin : '';
  const blank = (id: number, host: string): AccountDraft => ({
    id,
    user: '',
    host,
    anonymous: false,
    authentication: { ...BY_PASSWORD, plugin },
  });
  const [entries, setEntries] = useState([
    { ...blank(0, suggested.host ?? source?.host ?? '%'), user: suggested.user ?? '' },
  ]);
  const [until, setUntil] = useState<number>();
  const [settings, setSettings] = useState(source ? { ...source.settings, passwordExpired: false } : DEFAULT_SETTINGS);
  const [defaultRoles, setDefaultRoles] = useState(clone?.defaultRoles ?? []);
  const [ifNotExists, setIfNotExists] = useState(false);
  const accounts = entries.map(({ id, ...entry }) => ({
    ...entry,
    authentication: chosenAuthentication(entry.authentication),
  }));
  const last = lastOf(entries);

  return (
    <>
      <PageHeader
        title={source ? `Clone ${accountLabel(source)}` : 'New account'}
        parent={{ label: 'Accounts', href: PAGES.accounts }}
      />
      <ChangeForm
        intent={{
          kind: 'account.create',
          accounts,
          settings,
          defaultRoles,
          ifNotExists,
          until,
          cloneOf: source && nameOnly(source),
        }}
        submitLabel={entries.length === 1 ? 'Create account' : `Create ${entries.length} accounts`}
        goTo={entries.length === 1 ? accountPath(last) : PAGES.accounts}
      >
        {entries.map((entry, index) => (
          <EntryFields
            key={entry.id}
            {...{ entry, index, server }}
            onChange={(changed) => setEntries(entries.with(index, changed))}
            onRemove={entries.length > 1 ? () => setEntries(entries.toSpliced(index, 1)) : undefined}
          />
        ))}
        <div className="flex flex-wrap items-center justify-between gap-3 pb-2">
          <Button onClick={() => setEntries([...entries, blank(last.id + 1, last.host)])}>
            <Plus /> Add another account
          </Button>
          <CheckField
            label="Skip any that already exists (IF NOT EXISTS)"
            value={ifNotExists}
            onChange={setIfNotExists}
          />
        </div>
        {entries.length > 1 && (
          <p className="text-muted">
            The rest applies to all {entries.length} accounts, in one statement: all are created, or none.
          </p>
        )}
        <Section
          title="Default roles"
          summary={defaultRoles.map(accountLabel).join(', ') || 'None'}
          paths={['defaultRoles']}
        >
          <NamesField
            label="Add a default role"
            offers="roles"
            path="defaultRoles"
            hint="Each is granted, and active at sign-in."
            value={defaultRoles}
            onChange={setDefaultRoles}
          />
        </Section>
        <Section title="End time" summary={until ? `Locked at ${utcTime(until)}` : 'None'} paths={['until']}>
          <div className="col-span-full">
            <EndTimeField label="The account ends" value={until} onChange={setUntil} />
          </div>
        </Section>
        <SettingsFields
          value={settings}
          defaults={server.defaults}
          onChange={(change) => setSettings({ ...settings, ...change })}
        />
      </ChangeForm>
    </>
  );
}
