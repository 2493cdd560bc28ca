'use client';

import type { ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { HandOverDialog } from '@/components/handover/hand-over-dialog';
import { AccountBadges, NameText } from '@/components/names/account-name';
import { EndTimeDialog } from '@/components/temporary/temporary-list';
import { Badge } from '@/components/ui/badge';
import { ButtonLink } from '@/components/ui/button';
import { Menu } from '@/components/ui/menu';
import { PageHeader } from '@/components/ui/page-header';
import type { Account } from '@/lib/identity/accounts/settings';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { MissingAbilities } from '@/lib/base/mysql/server/abilities';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { clonePath, PAGES, roleFromAccountPath, rolePath } from '@/lib/navigation/paths';
import { LeavingButton, StateButton } from './bulk-actions';
import { PasswordDialog } from './password-dialog';
import { RenameDialog } from './rename-dialog';

interface AccountHeaderProps {
  name: AccountName;
  account: Account | undefined;
  own: boolean;
  outOfReach: string | undefined;
  server: ServerFacts;
  cannot: MissingAbilities;
}

export function AccountHeader({ name, account, own, outOfReach, server, cannot }: AccountHeaderProps): ReactNode {
  const guarded = outOfReach ?? (own ? 'You are signed in with this account. Use another one for this.' : undefined);
  const state = { accounts: [name], unavailable: guarded ?? cannot.alterAccounts };
  const settings = account?.settings;
  return (
    <PageHeader
      title={<NameText name={name} />}
      parent={{ label: 'Accounts', href: PAGES.accounts }}
      description={settings?.comment}
      badges={
        <>
          {account && <AccountBadges account={account} />}
          {own && <Badge tone="info">You</Badge>}
        </>
      }
    >
      <DialogButton
        unavailable={outOfReach ?? (own ? cannot.write : cannot.alterAccounts)}
        dialog={(close) => <PasswordDialog {...{ name, account, own, server }} onClose={close} />}
      >
        Change password
      </DialogButton>
      {!settings?.locked && <LeavingButton action="lock" cannotEnd={cannot.endConnections} {...state} />}
      {(!settings || settings.locked || settings.failedLoginAttempts > 0) && <StateButton action="unlock" {...state} />}
      <LeavingButton
        action="drop"
        accounts={[name]}
        cannotEnd={cannot.endConnections}
        unavailable={guarded ?? cannot.dropAccounts}
        goTo={PAGES.accounts}
      />
      <Menu label="More">
        <DialogButton
          unavailable={state.unavailable}
          dialog={(close) => <EndTimeDialog account={name} onClose={close} />}
        >
          Set an end time
        </DialogButton>
        {!settings?.passwordExpired && <StateButton action="expire" {...state} />}
        <DialogButton unavailable={state.unavailable} dialog={(close) => <RenameDialog name={name} onClose={close} />}>
          Rename
        </DialogButton>
        <DialogButton
          unavailable={outOfReach ?? cannot.write}
          dialog={(close) => <HandOverDialog definer={name} onClose={close} />}
        >
          Hand over its objects
        </DialogButton>
        {account?.looksLikeRole && <ButtonLink href={rolePath(name)}>Open as role</ButtonLink>}
        <ButtonLink
          href={clonePath(name)}
          unavailable={account ? cannot.createAccounts : 'Cloning needs SELECT on mysql.*.'}
        >
          Clone
        </ButtonLink>
        {!account?.looksLikeRole && (
          <ButtonLink
            href={roleFromAccountPath(name)}
            unavailable={outOfReach ?? (account ? cannot.createRoles : 'Reading its grants needs SELECT on mysql.*.')}
          >
            Make a role from this account
          </ButtonLink>
        )}
      </Menu>
    </PageHeader>
  );
}
