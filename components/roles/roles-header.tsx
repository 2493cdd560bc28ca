'use client';

import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { PageHeader } from '@/components/ui/page-header';
import type { MissingAbilities } from '@/lib/base/mysql/server/abilities';
import { AssignRolesDialog, CreateRolesDialog, DropRolesDialog } from './role-dialogs';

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
