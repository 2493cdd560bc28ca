'use client';

import { useState, type ReactNode } from 'react';
import { ChangeDialog } from '@/components/change/change-form';
import { NamesField } from '@/components/names/account-picker';
import { EndTimeField } from '@/components/temporary/end-time-field';
import { CheckField, SelectField, TextField } from '@/components/ui/fields';
import { accountLabel, parseAccountList, type AccountName } from '@/lib/base/mysql/names/account';
import { rolePath } from '@/lib/navigation/paths';
import { firstOf } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';

const NAMES_HINT = 'Separate several with commas. A host part is optional: name@host.';

export function CreateRolesDialog({ onClose }: { onClose(): void }): ReactNode {
  const [text, setText] = useState('');
  const [ifNotExists, setIfNotExists] = useState(false);
  const roles = parseAccountList(text);
  return (
    <ChangeDialog
      title="New role"
      submitLabel={roles.length > 1 ? 'Create roles' : 'Create role'}
      intent={{ kind: 'role.create', roles, ifNotExists }}
      goTo={roles.length === 1 ? rolePath(firstOf(roles)) : undefined}
      onClose={onClose}
    >
      <TextField
        label="Names"
        path="roles"
        placeholder="shop_read, shop_write"
        hint={NAMES_HINT}
        value={text}
        onChange={setText}
      />
      <CheckField label="Skip any that already exists (IF NOT EXISTS)" value={ifNotExists} onChange={setIfNotExists} />
    </ChangeDialog>
  );
}

interface DropRolesProps {
  /** The dialog asks for names when none are given. */
  roles?: AccountName[];
  goTo?: string;
  onApplied?(): void;
  onClose(): void;
}

export function DropRolesDialog({ roles: given, ...dialog }: DropRolesProps): ReactNode {
  const [text, setText] = useState('');
  const [ifExists, setIfExists] = useState(false);
  const roles = given ?? parseAccountList(text);
  const several = roles.length === 0 ? 'roles' : count(roles.length, 'role');
  const what = roles.length === 1 ? accountLabel(firstOf(roles)) : several;
  return (
    <ChangeDialog
      {...dialog}
      destructive
      title={`Drop ${given ? what : 'roles by name'}`}
      submitLabel={`Drop ${what} and revoke ${roles.length === 1 ? 'it' : 'them'} from everyone`}
      intent={{ kind: 'role.drop', roles, ifExists }}
    >
      {!given && <TextField label="Names" path="roles" hint={NAMES_HINT} value={text} onChange={setText} />}
      <CheckField label="Skip any that does not exist (IF EXISTS)" value={ifExists} onChange={setIfExists} />
    </ChangeDialog>
  );
}

/** Grants or revokes roles for several accounts at once. Without `members`, it asks for them too. */
export function AssignRolesDialog({
  members: given,
  cannotActivate,
  ...dialog
}: {
  members?: AccountName[];
  /** This says why the operator cannot change default roles, if they cannot. */
  cannotActivate: string | undefined;
  onApplied?(): void;
  onClose(): void;
}): ReactNode {
  const [action, setAction] = useState<'grant' | 'revoke'>('grant');
  const [picked, setPicked] = useState<AccountName[]>([]);
  const [roles, setRoles] = useState<AccountName[]>([]);
  const [active, setActive] = useState(!cannotActivate);
  const [admin, setAdmin] = useState(false);
  const [until, setUntil] = useState<number>();
  const members = given ?? picked;
  // An unticked box leaves an existing membership's option alone.
  const state =
    action === 'grant' ? { granted: true, active: active || undefined, admin: admin || undefined } : { granted: false };
  const assignments = members.flatMap((member) => roles.map((role) => ({ member, role, ...state })));
  return (
    <ChangeDialog
      {...dialog}
      title={given ? `Roles of ${count(given.length, 'account')}` : 'Grant or revoke roles'}
      submitLabel={action === 'grant' ? 'Grant roles' : 'Revoke roles'}
      destructive={action === 'revoke'}
      idleText={given ? 'Choose a role.' : 'Choose a role and an account.'}
      intent={
        assignments.length > 0
          ? { kind: 'role.assign', assignments, until: action === 'grant' ? until : undefined }
          : undefined
      }
    >
      <SelectField label="Action" options={{ grant: 'Grant', revoke: 'Revoke' }} value={action} onChange={setAction} />
      <NamesField label="Add a role" offers="roles" value={roles} onChange={setRoles} />
      {!given && <NamesField label="Add an account" offers="accounts" value={picked} onChange={setPicked} />}
      {action === 'grant' && (
        <div className="space-y-2">
          <CheckField
            label="Active at sign-in"
            hint={cannotActivate ?? 'The other default roles are kept.'}
            unavailable={cannotActivate}
            value={active}
            onChange={setActive}
          />
          <CheckField
            label="Admin option"
            hint="The member may grant and revoke the role."
            value={admin}
            onChange={setAdmin}
          />
          <EndTimeField label="Ends" value={until} onChange={setUntil} />
        </div>
      )}
    </ChangeDialog>
  );
}
