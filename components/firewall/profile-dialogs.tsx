'use client';

import { Plus } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { ChangeDialog } from '@/components/change/change-form';
import { NamesField } from '@/components/names/account-picker';
import { SelectField, TextField } from '@/components/ui/fields';
import { MODE_MEANINGS, type Mode } from '@/lib/firewall/profiles/profile';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { profilePath } from '@/lib/navigation/paths';
import { firstOf } from '@/lib/base/util/lists';

const KINDS = { group: 'Group: one allowlist for several accounts', account: 'Account: an allowlist for one' };

interface NewProfileProps {
  kinds: ProfileRef['kind'][];
  member?: AccountName;
}

function NewProfileDialog({ kinds, member, onClose }: NewProfileProps & { onClose(): void }): ReactNode {
  const [kind, setKind] = useState<ProfileRef['kind']>(firstOf(kinds));
  const [name, setName] = useState('');
  const [members, setMembers] = useState(member ? [member] : []);
  const [mode, setMode] = useState<Mode>('RECORDING');
  const keys = members.map(accountKey);
  const profile = kind === 'group' ? { kind, name } : { kind, name: keys.at(-1) ?? '' };
  return (
    <ChangeDialog
      title="New profile"
      submitLabel="Create profile"
      idleText="Choose the account."
      intent={kind === 'group' || profile.name ? { kind: 'firewall.create', profile, mode, members: keys } : undefined}
      goTo={profilePath(profile)}
      onClose={onClose}
    >
      {kinds.length > 1 && <SelectField label="Kind" options={KINDS} value={kind} onChange={setKind} />}
      {kind === 'group' && <TextField label="Name" path="profile.name" value={name} onChange={setName} />}
      <NamesField
        label={kind === 'group' ? 'Add a member' : 'Choose the account'}
        offers="accounts"
        path={kind === 'account' ? 'profile.name' : undefined}
        value={kind === 'group' ? members : members.slice(-1)}
        onChange={setMembers}
      />
      <SelectField
        label="Start in"
        options={{ RECORDING: 'RECORDING', DETECTING: 'DETECTING', OFF: 'OFF' }}
        hint={MODE_MEANINGS[mode]}
        value={mode}
        onChange={setMode}
      />
    </ChangeDialog>
  );
}

export function NewProfileButton({
  unavailable,
  small,
  ...props
}: NewProfileProps & { unavailable?: string; small?: boolean }): ReactNode {
  return (
    <DialogButton
      variant={small ? 'plain' : 'primary'}
      small={small}
      name="new-profile"
      unavailable={unavailable}
      dialog={(close) => <NewProfileDialog {...props} onClose={close} />}
    >
      <Plus /> New profile
    </DialogButton>
  );
}

/** The dialog asks for a group's new name, or for the name of the group that an account profile becomes. */
export function GroupNameDialog({ profile, onClose }: { profile: ProfileRef; onClose(): void }): ReactNode {
  const renames = profile.kind === 'group';
  const [name, setName] = useState(renames ? profile.name : profile.name.replace(/@[^@]*$/, ''));
  return (
    <ChangeDialog
      title={renames ? `Rename group ${profile.name}` : `Migrate ${profile.name} to a group`}
      submitLabel={renames ? 'Rename group' : 'Migrate'}
      intent={{ kind: renames ? 'firewall.rename' : 'firewall.migrate', profile, name }}
      goTo={profilePath({ kind: 'group', name })}
      onClose={onClose}
    >
      <TextField label="Group name" path="name" value={name} onChange={setName} />
    </ChangeDialog>
  );
}
