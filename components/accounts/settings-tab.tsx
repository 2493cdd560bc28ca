'use client';

import { useState, type ReactNode } from 'react';
import { ChangeButton } from '@/components/change/change-button';
import { ChangeForm } from '@/components/change/change-form';
import { Callout } from '@/components/ui/callout';
import { Card, Facts } from '@/components/ui/card';
import { Time } from '@/components/ui/time';
import {
  lacksPassword,
  pickSettings,
  sameSetting,
  type Account,
  type SettingKey,
  type Settings,
} from '@/lib/identity/accounts/settings';
import { accountLabel, nameOnly } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { SettingsFields } from './settings-fields';

function AuthenticationCard({ account, server, readOnly }: SettingsTabProps): ReactNode {
  const { plugin, passwordChangedAt, passwordExpiresAt, factors } = account;
  const discard = {
    title: `Discard the secondary password of ${accountLabel(account)}`,
    submitLabel: 'Discard the secondary password',
    destructive: true,
    intent: { kind: 'account.discard-old-password', account: nameOnly(account) },
  } as const;
  return (
    <Card title="Authentication">
      <Facts
        facts={{
          Plugin: server.plugins.includes(plugin)
            ? plugin
            : `${plugin}, which is not active on this server: the account cannot sign in`,
          Password: lacksPassword(account)
            ? 'None'
            : account.hasPassword &&
              passwordChangedAt && (
                <span>
                  Set <Time value={passwordChangedAt} />
                </span>
              ),
          [account.expired ? 'Expired' : 'Expires']: account.settings.passwordExpired
            ? 'Yes: it must choose a new password'
            : passwordExpiresAt && <Time value={passwordExpiresAt} />,
          'Secondary password': account.hasSecondPassword && (
            <>
              The earlier password still works.
              <ChangeButton small unavailable={readOnly} change={discard}>
                Discard it
              </ChangeButton>
            </>
          ),
          'Failed sign-ins':
            account.settings.failedLoginAttempts > 0 &&
            account.settings.lockDays !== 0 &&
            'Can lock this account. MySQL does not show when they have; Unlock ends it.',
          'Multi-factor authentication':
            factors.length > 0 && `${factors.join(', ')} (edits here leave them as they are)`,
        }}
      />
    </Card>
  );
}

interface SettingsTabProps {
  account: Account;
  server: ServerFacts;
  /** This says why the operator cannot edit the account, if they cannot. */
  readOnly: string | undefined;
}

export function SettingsTab(props: SettingsTabProps): ReactNode {
  const { account, server, readOnly } = props;
  const [edits, setEdits] = useState<Partial<Settings>>({});
  const value = { ...account.settings, ...edits };
  const changed = (Object.keys(edits) as SettingKey[]).filter((key) => !sameSetting(value[key], account.settings[key]));
  const intent = {
    kind: 'account.alter',
    account: nameOnly(account),
    settings: pickSettings(value, changed),
    seen: pickSettings(account.settings, changed),
  } as const;
  const reset = (): void => setEdits({});
  return (
    <>
      {readOnly && (
        <Callout tone="neutral" className="mb-3">
          {readOnly}
        </Callout>
      )}
      <ChangeForm
        intent={changed.length > 0 ? intent : undefined}
        submitLabel="Save changes"
        idleText="Edit a setting to see its SQL. Only what you change is sent."
        onApplied={reset}
        onDiscard={reset}
      >
        <AuthenticationCard {...props} />
        <SettingsFields
          value={value}
          defaults={server.defaults}
          alreadyExpired={account.settings.passwordExpired}
          disabled={!!readOnly}
          onChange={(change) => setEdits({ ...edits, ...change })}
        />
      </ChangeForm>
    </>
  );
}
