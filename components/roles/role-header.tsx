'use client';

import type { ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { NameText } from '@/components/names/account-name';
import { Badge } from '@/components/ui/badge';
import { ButtonLink } from '@/components/ui/button';
import { PageHeader } from '@/components/ui/page-header';
import { canConnect } from '@/lib/identity/accounts/barred';
import type { Account } from '@/lib/identity/accounts/settings';
import { sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { MissingAbilities } from '@/lib/base/mysql/server/abilities';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { accountPath, graphPath, PAGES } from '@/lib/navigation/paths';
import { DropRolesDialog } from './role-dialogs';

export const MANDATORY_STAYS = 'A mandatory role cannot be dropped or revoked.';

export function RoleBadges({
  mandatory,
  alsoAccount,
  signsIn,
}: {
  mandatory: boolean;
  alsoAccount: boolean;
  signsIn: boolean;
}): ReactNode {
  return (
    <>
      {mandatory && (
        <Badge tone="info" title="Every account holds it, through mandatory_roles">
          Mandatory
        </Badge>
      )}
      {alsoAccount && <Badge tone="warning">{signsIn ? 'Also signs in' : 'Also an account'}</Badge>}
    </>
  );
}

interface RoleHeaderProps {
  name: AccountName;
  account: Account | undefined;
  outOfReach: string | undefined;
  server: ServerFacts;
  cannot: MissingAbilities;
}

export function RoleHeader({ name, account, outOfReach, server, cannot }: RoleHeaderProps): ReactNode {
  const mandatory = server.mandatoryRoles.some((role) => sameAccount(role, name));
  return (
    <PageHeader
      title={<NameText name={name} />}
      parent={{ label: 'Roles', href: PAGES.roles }}
      description={account?.settings.comment}
      badges={
        <RoleBadges
          mandatory={mandatory}
          alsoAccount={account?.looksLikeRole === false}
          signsIn={!!account && canConnect(account)}
        />
      }
    >
      <ButtonLink href={graphPath(name)}>Show in graph</ButtonLink>
      <ButtonLink href={accountPath(name)}>Open as account</ButtonLink>
      <DialogButton
        variant="risky"
        unavailable={mandatory ? MANDATORY_STAYS : (outOfReach ?? cannot.dropRoles)}
        dialog={(close) => <DropRolesDialog roles={[name]} goTo={PAGES.roles} onClose={close} />}
      >
        Drop
      </DialogButton>
    </PageHeader>
  );
}
