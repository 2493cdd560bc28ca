'use client';

import { useState, type ReactNode } from 'react';
import { ChangeDialog, ChangeForm } from '@/components/change/change-form';
import { Card } from '@/components/ui/card';
import { SecretField, SelectField } from '@/components/ui/fields';
import type { PasswordPolicy } from '@/lib/base/mysql/server/facts';
import { describePolicy } from '@/lib/identity/accounts/password-policy';

const SOURCES = { generated: 'A generated password', typed: 'A typed password' };

interface RotateFormProps {
  user: string;
  policy?: PasswordPolicy;
  /** With this, the form is a dialog. */
  onClose?(): void;
  children?: ReactNode;
}

export function RotateForm({ user, policy, onClose, children }: RotateFormProps): ReactNode {
  const [source, setSource] = useState<keyof typeof SOURCES>('generated');
  const [password, setPassword] = useState('');
  const change = {
    submitLabel: 'Rotate the password',
    intent: { kind: 'rotation.start', user, ...(source === 'typed' && { password }) } as const,
  };
  const fields = (
    <div className="grid gap-4 sm:grid-cols-2">
      <SelectField label="Rotate to" options={SOURCES} value={source} onChange={setSource} />
      {source === 'typed' && (
        <SecretField
          label="Password"
          path="password"
          hint={policy && describePolicy(policy)}
          value={password}
          onChange={setPassword}
        />
      )}
    </div>
  );
  if (onClose)
    return (
      <ChangeDialog title={`Rotate the password of ${user} again`} onClose={onClose} {...change}>
        {fields}
      </ChangeDialog>
    );
  return (
    <ChangeForm {...change}>
      <Card title="New password">{fields}</Card>
      {children}
    </ChangeForm>
  );
}
