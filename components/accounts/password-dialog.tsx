'use client';

import { useState, type ReactNode } from 'react';
import { ChangeDialog } from '@/components/change/change-form';
import { CheckField, SecretField } from '@/components/ui/fields';
import { Link } from '@/components/ui/link';
import type { Account } from '@/lib/identity/accounts/settings';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { rotationPath } from '@/lib/navigation/paths';
import { AuthenticationFields, BY_PASSWORD, chosenAuthentication } from './authentication-fields';

interface PasswordDialogProps {
  name: AccountName;
  account: Account | undefined;
  own: boolean;
  server: ServerFacts;
  onClose(): void;
}

export function PasswordDialog({ name, account, own, server, onClose }: PasswordDialogProps): ReactNode {
  const [authentication, setAuthentication] = useState(BY_PASSWORD);
  const [currentPassword, setCurrentPassword] = useState('');
  const [options, setOptions] = useState({
    retainCurrent: false,
    discardOld: !!account?.hasSecondPassword,
    expire: false,
    // An account that came back without its password is locked only for want of one.
    unlock: !!account?.needsPassword,
  });
  const option = (key: keyof typeof options) => ({
    path: key,
    value: options[key],
    onChange: (value: boolean) => setOptions({ ...options, [key]: value }),
  });
  return (
    <ChangeDialog
      title={`Change the password of ${accountLabel(name)}`}
      submitLabel="Change password"
      intent={{
        kind: 'account.password',
        account: name,
        authentication: chosenAuthentication(authentication),
        currentPassword,
        ...options,
      }}
      onClose={onClose}
    >
      <div className="grid gap-4 sm:grid-cols-2">
        <AuthenticationFields
          path="authentication"
          server={{ ...server, plugins: server.plugins.filter((plugin) => plugin !== account?.plugin) }}
          unnamedPlugin={account ? `Keep ${account.plugin}` : 'Keep the present one'}
          value={authentication}
          onChange={setAuthentication}
        />
        {own && (
          <SecretField
            label="Your current one"
            className="col-span-full"
            path="currentPassword"
            autoComplete="current-password"
            hint="Needed if your account’s policy asks for it."
            value={currentPassword}
            onChange={setCurrentPassword}
          />
        )}
      </div>
      <div className="space-y-2">
        <CheckField
          label="Keep the current one working too"
          hint="For a rotation without downtime. Discard it once every client has the new one."
          {...option('retainCurrent')}
        />
        {options.retainCurrent && name.user && account?.hasPassword && !account.mapping && (
          <p className="text-muted">
            <Link href={rotationPath(name.user)} className="link">
              The rotation of {name.user}
            </Link>{' '}
            shows whether the old one is still used, and can set one password for all of a user’s accounts.
          </p>
        )}
        {(account?.hasSecondPassword ?? true) && !options.retainCurrent && (
          <CheckField label="Discard the secondary password" {...option('discardOld')} />
        )}
        {account?.settings.locked && !account.looksLikeRole && (
          <CheckField label="Unlock the account" {...option('unlock')} />
        )}
        {!own && <CheckField label="Must choose a new one at the next sign-in" {...option('expire')} />}
      </div>
    </ChangeDialog>
  );
}
