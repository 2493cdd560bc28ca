'use client';

import type { ReactNode } from 'react';
import { AmountField } from '@/components/ui/amount-field';
import { Callout } from '@/components/ui/callout';
import { CheckField, SelectField, TextAreaField, TextField } from '@/components/ui/fields';
import { Section } from '@/components/ui/section';
import {
  DEFAULT_SETTINGS,
  describeSetting,
  lockoutWarning,
  sameSetting,
  SETTING_LABELS,
  type SettingKey,
  type Settings,
  type TlsRule,
} from '@/lib/identity/accounts/settings';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { count } from '@/lib/base/util/words';

const TLS_MODES = {
  NONE: 'None',
  SSL: 'Encryption (SSL)',
  X509: 'Any valid client certificate (X509)',
  SPECIFIED: 'A certain issuer, subject or cipher',
};
const LIMITS = ['maxQueriesPerHour', 'maxUpdatesPerHour', 'maxConnectionsPerHour', 'maxUserConnections'] as const;

interface SettingsFieldsProps {
  value: Settings;
  onChange(change: Partial<Settings>): void;
  defaults: ServerFacts['defaults'];
  /** The stored password is expired, which only a new one ends. */
  alreadyExpired?: boolean;
  disabled?: boolean;
}

export function SettingsFields({
  value,
  onChange,
  defaults,
  alreadyExpired,
  disabled,
}: SettingsFieldsProps): ReactNode {
  const field = <Key extends SettingKey>(key: Key) => ({
    label: SETTING_LABELS[key],
    path: `settings.${key}`,
    value: value[key],
    onChange: (changed: Settings[Key] | number) => onChange({ [key]: changed }),
  });
  const tls = <Key extends keyof TlsRule>(key: Key) => ({
    path: `settings.tls.${key}`,
    value: value.tls[key],
    onChange: (changed: TlsRule[Key]) => onChange({ tls: { ...value.tls, [key]: changed } }),
  });
  const section = (title: string, keys: readonly SettingKey[], whenDefault: string) => {
    const set = keys.filter((key) => !sameSetting(value[key], DEFAULT_SETTINGS[key]));
    const summary = set.map((key) =>
      value[key] === true ? SETTING_LABELS[key] : `${SETTING_LABELS[key]}: ${describeSetting(key, value[key])}`,
    );
    return {
      title,
      disabled,
      paths: keys.map((key) => `settings.${key}`),
      summary: summary.join(' · ') || whenDefault,
    };
  };
  const byDefault = (amount: number, unit: string, whenZero: string): string =>
    `Default (${amount === 0 ? whenZero : count(amount, unit)})`;
  const lockout = lockoutWarning(value);

  return (
    <>
      <Section {...section('TLS', ['tls'], 'Not required')}>
        <SelectField label="Require" className="col-span-full" options={TLS_MODES} {...tls('mode')} />
        {value.tls.mode === 'SPECIFIED' && (
          <>
            <TextField
              label="Issuer"
              placeholder="/O=Example/CN=Example CA"
              hint="Compared letter by letter."
              {...tls('issuer')}
            />
            <TextField label="Subject" placeholder="/O=Example/CN=app" {...tls('subject')} />
            <TextField label="Cipher" placeholder="TLS_AES_256_GCM_SHA384" {...tls('cipher')} />
          </>
        )}
      </Section>
      <Section {...section('Resource limits', LIMITS, 'No limits')}>
        {LIMITS.map((key) => (
          <AmountField
            key={key}
            {...field(key)}
            hint={
              key === 'maxUserConnections'
                ? `0 means the server’s default (${defaults.maxUserConnections || 'no limit'}).`
                : '0 means no limit.'
            }
          />
        ))}
      </Section>
      <Section
        {...section(
          'Password policy',
          ['passwordExpired', 'passwordLifetime', 'passwordHistory', 'passwordReuseDays', 'requireCurrent'],
          'Server defaults',
        )}
      >
        <AmountField
          {...field('passwordLifetime')}
          unit="days"
          suggested={90}
          words={{ DEFAULT: byDefault(defaults.lifetime, 'day', 'never'), NEVER: 'Never' }}
        />
        <AmountField
          {...field('passwordHistory')}
          unit="passwords"
          suggested={5}
          words={{ DEFAULT: byDefault(defaults.history, 'password', 'off') }}
          hint="How many recent passwords cannot be reused."
        />
        <AmountField
          {...field('passwordReuseDays')}
          unit="days"
          suggested={365}
          words={{ DEFAULT: byDefault(defaults.reuseDays, 'day', 'off') }}
          hint="How long before a password can be reused."
        />
        <SelectField
          {...field('requireCurrent')}
          options={{
            DEFAULT: `Default (${defaults.requireCurrent ? 'required' : 'optional'})`,
            REQUIRED: 'Required',
            OPTIONAL: 'Optional',
          }}
        />
        <CheckField
          {...field('passwordExpired')}
          className="col-span-full"
          unavailable={alreadyExpired ? 'Only setting a new password ends its expiry.' : undefined}
          hint={
            alreadyExpired
              ? 'Setting a new password ends this.'
              : 'The account must choose a new password at its next sign-in.'
          }
        />
      </Section>
      <Section {...section('Locking', ['locked', 'failedLoginAttempts', 'lockDays'], 'Unlocked')}>
        <AmountField {...field('failedLoginAttempts')} hint="0 turns counting off." />
        <AmountField {...field('lockDays')} unit="days" suggested={1} words={{ UNBOUNDED: 'Until unlocked' }} />
        {lockout && (
          <Callout tone="warning" className="col-span-full">
            {lockout}
          </Callout>
        )}
        <CheckField
          {...field('locked')}
          className="col-span-full"
          hint="Refuses every sign-in. Views and routines that it defines keep working."
        />
      </Section>
      <Section {...section('Notes', ['comment', 'attributes'], 'No comment or attributes')}>
        <TextAreaField {...field('comment')} prose rows={2} className="col-span-full" />
        <TextAreaField
          {...field('attributes')}
          className="col-span-full"
          placeholder='{"team": "payments"}'
          hint="A JSON object."
        />
      </Section>
    </>
  );
}
