'use client';

import clsx from 'clsx';
import { useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { AccountLink } from '@/components/names/account-name';
import { AccountPicker } from '@/components/names/account-picker';
import { Button } from '@/components/ui/button';
import { EmptyState } from '@/components/ui/empty-state';
import { SelectField } from '@/components/ui/fields';
import { Table } from '@/components/ui/table';
import { refOnly, type Profile } from '@/lib/firewall/profiles/profile';
import type { AccountProtection } from '@/lib/firewall/protection/inspect';
import { accountFromKey, accountKey } from '@/lib/base/mysql/names/account';
import { toggled, without } from '@/lib/base/util/lists';
import { PROTECTION_TONES } from './marks';

export function ProfileMembers({
  profile,
  protections,
}: {
  profile: Profile;
  protections: AccountProtection[];
}): ReactNode {
  const [enlist, setEnlist] = useState<string[]>([]);
  const [delist, setDelist] = useState<string[]>([]);
  const [trainer, setTrainer] = useState<string | null>();
  const members = [...without(enlist, profile.members), ...profile.members];
  const chosenTrainer = trainer === undefined ? profile.trainer : trainer;
  const trainers = [...new Set([...without(members, delist), ...(chosenTrainer ? [chosenTrainer] : [])])];
  const edited = enlist.length + delist.length > 0 || chosenTrainer !== profile.trainer;
  const reset = (): void => {
    setEnlist([]);
    setDelist([]);
    setTrainer(undefined);
  };
  const verdict = (member: string): ReactNode => {
    const protection = protections.find(({ account }) => account === member);
    if (!protection || delist.includes(member)) return protection ? 'To be taken out' : 'To be added';
    return (
      <span className={clsx((protection.missing || PROTECTION_TONES[protection.level] === 'danger') && 'text-danger')}>
        {protection.text}
      </span>
    );
  };
  return (
    <ChangeForm
      intent={edited ? { kind: 'firewall.edit', profile: refOnly(profile), enlist, delist, trainer } : undefined}
      submitLabel="Apply changes"
      idleText="Add or take out a member to see the calls."
      onApplied={reset}
      onDiscard={reset}
    >
      <AccountPicker
        label="Add a member"
        offers="accounts"
        exclude={members.map(accountFromKey)}
        onPick={(name) => setEnlist([accountKey(name), ...without(enlist, [accountKey(name)])])}
      />
      <div className="panel">
        <Table
          label="Members"
          pageParameter="page"
          rows={members}
          keyOf={(member) => member}
          empty={<EmptyState title="No members">A group applies only to its members.</EmptyState>}
          columns={[
            {
              heading: 'Member',
              className: 'whitespace-nowrap',
              cell: (member) => (
                <span className={clsx(delist.includes(member) && 'line-through')}>
                  <AccountLink name={accountFromKey(member)} tab="firewall" />
                </span>
              ),
            },
            { heading: 'Verdict', isLong: true, className: 'text-xs text-muted', cell: verdict },
            {
              heading: 'Actions',
              unlabelled: true,
              className: 'text-right',
              cell: (member) => {
                const verb = enlist.includes(member) || delist.includes(member) ? 'Undo' : 'Take out';
                return (
                  <Button
                    small
                    aria-label={`${verb} ${member}`}
                    onClick={() =>
                      enlist.includes(member) ? setEnlist(toggled(enlist, member)) : setDelist(toggled(delist, member))
                    }
                  >
                    {verb}
                  </Button>
                );
              },
            },
          ]}
        />
      </div>
      <SelectField
        label="Training account"
        className="panel p-4"
        hint="While RECORDING, only its statements are learned. The other members can run anything."
        options={[['', 'Every member'], ...trainers.map((member): [string, string] => [member, member])]}
        value={chosenTrainer ?? ''}
        onChange={(value) => setTrainer(value || null)}
      />
    </ChangeForm>
  );
}
