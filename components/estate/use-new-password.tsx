import { useState, type ReactNode } from 'react';
import { SecretField, SelectField } from '@/components/ui/fields';

const SOURCES = { generated: 'A generated password', typed: 'A typed password' };
const AFTER_A_RUN = { earlier: 'The one just generated', typed: SOURCES.typed };

interface NewPassword {
  /** Without a password, one is generated for all the servers. */
  password: string | undefined;
  fields: ReactNode;
  onGenerated(password: string): void;
}

export function useNewPassword(label: string): NewPassword {
  const [source, setSource] = useState<'generated' | 'typed' | 'earlier'>('generated');
  const [typed, setTyped] = useState('');
  const [earlier, setEarlier] = useState<string>();
  return {
    password: source === 'typed' ? typed : earlier,
    fields: (
      <>
        <SelectField label={label} options={earlier ? AFTER_A_RUN : SOURCES} value={source} onChange={setSource} />
        {source === 'typed' && <SecretField label="Password" path="password" value={typed} onChange={setTyped} />}
      </>
    ),
    onGenerated(password) {
      setEarlier(password);
      setSource('earlier');
    },
  };
}
