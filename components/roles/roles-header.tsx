'use client';

import { Plus } from 'lucide-react';
import { useQueryState } from 'nuqs';
import type { ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { PickAccountDialog } from '@/components/names/pick-account-dialog';
import { useServices } from '@/components/services/services';
import { PageHeader } from '@/components/ui/page-header';
import type { MissingAbilities } from '@/lib/base/mysql/server/abilities';
import { roleFromAccountPath } from '@/lib/navigation/paths';
import { AssignRolesDialog, CreateRolesDialog, DropRolesDialog } from './role-dialogs';

function FromAccountDialog({ onClose }: { onClose(): void }): ReactNode {
  const { hrefOf, navigate } = useServices();
  const [addressed] = useQueryState('open');
  return (
    <PickAccountDialog
      title="Make a role from an account"
      onClose={onClose}
      onPick={(account) => {
        // A dialog that the address opened goes with that address. Closing it too would race with the move.
        if (!addressed) onClose();
        navigate(hrefOf(roleFromAccountPath(account)));
      }}
    >
      Pick the account whose direct grants the role is to give. You will see who else holds them.
    </PickAccountDialog>
  );
}

export function RolesHeader({ cannot, blind }: { cannot: MissingAbilities; blind: boolean }): ReactNode {
  return (
    <PageHeader
      title="Roles"
      description={!blind && 'Named sets of privileges. An account that has members is listed here too.'}
    >
      <DialogButton
        name="assign"
        unavailable={cannot.assignRoles}
        dialog={(close) => <AssignRolesDialog cannotActivate={cannot.activateRoles} onClose={close} />}
      >
        Grant or revoke
      </DialogButton>
      <DialogButton unavailable={cannot.dropRoles} dialog={(close) => <DropRolesDialog onClose={close} />}>
        Drop by name
      </DialogButton>
      <DialogButton
        name="from-account"
        unavailable={blind ? 'Reading its grants needs SELECT on mysql.*.' : cannot.createRoles}
        dialog={(close) => <FromAccountDialog onClose={close} />}
      >
        Make a role from an account
      </DialogButton>
      <DialogButton
        variant="primary"
        name="new-role"
        unavailable={cannot.createRoles}
        dialog={(close) => <CreateRolesDialog onClose={close} />}
      >
        <Plus /> New role
      </DialogButton>
    </PageHeader>
  );
}
