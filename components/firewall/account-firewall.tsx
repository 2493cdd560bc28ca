'use client';

import { ShieldOff } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { ChangeButton, DialogButton } from '@/components/change/change-button';
import { ChangeDialog } from '@/components/change/change-form';
import { ButtonLink } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { SelectField } from '@/components/ui/fields';
import { Table } from '@/components/ui/table';
import { profileKey, refOnly, type Profile } from '@/lib/firewall/profiles/profile';
import type { AccountProtection } from '@/lib/firewall/protection/inspect';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import { accountPath, PAGES, withParameters } from '@/lib/navigation/paths';
import { firstOf } from '@/lib/base/util/lists';
import { FIREWALL_HIDDEN } from './firewall-options';
import { ModeBadge, ProfileLink, PROTECTION_TONES } from './marks';
import { NewProfileButton } from './profile-dialogs';

const FLAWS: Partial<Record<AccountProtection['level'], string>> = {
  defeated: 'defeated',
  unenforced: 'not enforced',
  unknown: 'enforcement unknown',
  unconfirmed: 'not confirmed',
};

export function NoFirewall({ hidden }: { hidden: boolean }): ReactNode {
  return (
    <EmptyState
      icon={ShieldOff}
      title={hidden ? 'You cannot see the firewall' : 'This server has no firewall'}
      action={!hidden && <ButtonLink href={PAGES.firewall}>See the options</ButtonLink>}
    >
      {hidden && FIREWALL_HIDDEN}
    </EmptyState>
  );
}

function JoinDialog({ account, groups, onClose }: { account: string; groups: Profile[]; onClose(): void }): ReactNode {
  const [name, setName] = useState(firstOf(groups).name);
  return (
    <ChangeDialog
      title={`Add ${account} to a group`}
      submitLabel="Add to group"
      intent={{ kind: 'firewall.edit', profile: { kind: 'group', name }, enlist: [account] }}
      onClose={onClose}
    >
      <SelectField
        label="Group"
        options={groups.map((group): [string, string] => [group.name, `${group.name} (${group.mode})`])}
        value={name}
        onChange={setName}
      />
    </ChangeDialog>
  );
}

export function AccountFirewall({
  protection,
  profiles,
  kinds,
}: {
  protection: AccountProtection;
  profiles: Profile[];
  kinds: Profile['kind'][];
}): ReactNode {
  const { account, level, text, pinTo } = protection;
  const name = accountFromKey(account);
  const pin = (host: string) => ({
    title: `Pin ${account} to the gateway`,
    submitLabel: 'Rename and pin it',
    goTo: accountPath({ ...name, host }, 'firewall'),
    intent: { kind: 'account.rename', account: name, to: { ...name, host } } as const,
  });
  const own = profiles.filter(({ members }) => members.includes(account));
  const groups = profiles.filter((profile) => profile.kind === 'group' && !own.includes(profile));
  const leave = (group: Profile): ReactNode => (
    <ChangeButton
      small
      change={{
        title: `Take ${account} out of group ${group.name}`,
        submitLabel: 'Take it out',
        intent: { kind: 'firewall.edit', profile: refOnly(group), delist: [account] },
      }}
    >
      Take out
    </ChangeButton>
  );
  const flaw = FLAWS[level];
  return (
    <div className="space-y-4">
      <Callout tone={PROTECTION_TONES[level]} className="font-medium">
        {text}
      </Callout>
      {pinTo && (
        <Callout
          tone="warning"
          action={
            <ChangeButton small change={pin(pinTo)}>
              Pin to {pinTo}
            </ChangeButton>
          }
        >
          Its host lets it connect around the gateway. Give it the gateway’s address as its host, and MySQL will refuse
          it from anywhere else.
          {pinTo === 'localhost' && ' For clients on other hosts, the gateway then needs --allow-local-account.'}
        </Callout>
      )}
      <Card
        flush
        title="Profiles"
        actions={
          <>
            <ButtonLink small href={withParameters(PAGES.firewall, { tab: 'try', account })}>
              Try a statement
            </ButtonLink>
            <DialogButton
              small
              unavailable={groups.length > 0 ? undefined : 'There is no other group.'}
              dialog={(close) => <JoinDialog {...{ account, groups }} onClose={close} />}
            >
              Add to a group
            </DialogButton>
            <NewProfileButton small kinds={kinds} member={name} />
          </>
        }
      >
        <Table
          label="Profiles"
          pageParameter="page"
          rows={own}
          keyOf={profileKey}
          empty={<EmptyState icon={ShieldOff} title="It is in no profile" />}
          columns={[
            { heading: 'Profile', cell: (profile) => <ProfileLink profile={profile} /> },
            { heading: 'Kind', className: 'text-muted', cell: ({ kind }) => (kind === 'group' ? 'Group' : 'Its own') },
            { heading: 'Mode', cell: ({ mode }) => <ModeBadge mode={mode} flaw={mode === 'PROTECTING' && flaw} /> },
            {
              heading: 'Actions',
              unlabelled: true,
              className: 'text-right',
              cell: (profile) => profile.kind === 'group' && leave(profile),
            },
          ]}
        />
      </Card>
    </div>
  );
}
