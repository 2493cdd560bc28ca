'use client';

import clsx from 'clsx';
import { ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { ChangeButton, DialogButton } from '@/components/change/change-button';
import { ChangeDialog } from '@/components/change/change-form';
import { ExportButton } from '@/components/transfer/export-form';
import { PageHeader } from '@/components/ui/page-header';
import type { AccountProtection } from '@/lib/firewall/inspect-protection';
import { type Mode, MODE_MEANINGS, MODES, type Profile, profileLabel, refOnly } from '@/lib/firewall/profile';
import { ModeBadge, UnenforcedCallout, UnprotectedCallout } from './marks';
import { GroupNameDialog } from './profile-dialogs';

function ModePath({ profile, readOnly }: { profile: Profile; readOnly?: string }): ReactNode {
  const [wanted, setWanted] = useState<Mode>();
  return (
    <>
      <ol aria-label="Mode" className="mb-3 grid grid-cols-2 gap-x-5 gap-y-2 lg:grid-cols-4">
        {MODES.map((mode, index) => {
          const current = mode === profile.mode;
          return (
            <li key={mode} className="relative">
              {index > 0 && (
                <ChevronRight
                  aria-hidden
                  className="absolute top-1/2 -left-4.5 hidden size-4 -translate-y-1/2 text-muted lg:block"
                />
              )}
              <button
                type="button"
                aria-current={current ? 'step' : undefined}
                aria-disabled={current || !!readOnly}
                title={readOnly}
                className={clsx(
                  'panel flex size-full flex-col px-3 py-2 text-left aria-disabled:cursor-default',
                  current ? 'border-accent bg-accent-soft' : 'hover:border-edge',
                )}
                onClick={() => current || readOnly || setWanted(mode)}
              >
                <b className={clsx('text-xs leading-5 font-semibold tracking-wide', current && 'text-accent')}>
                  {mode}
                </b>
                <span className="text-xs text-muted">{MODE_MEANINGS[mode]}</span>
              </button>
            </li>
          );
        })}
      </ol>
      {wanted && (
        <ChangeDialog
          title={`Set ${profileLabel(profile)} to ${wanted}`}
          submitLabel={`Set to ${wanted}`}
          intent={{ kind: 'firewall.edit', profile: refOnly(profile), mode: wanted }}
          onClose={() => setWanted(undefined)}
        />
      )}
    </>
  );
}

interface ProfileHeaderProps {
  profile: Profile;
  protections: AccountProtection[];
  unenforced?: string;
  readOnly?: string;
}

export function ProfileHeader({ profile, protections, unenforced, readOnly }: ProfileHeaderProps): ReactNode {
  const [ref, label] = [refOnly(profile), profileLabel(profile)];
  const failing =
    profile.mode === 'PROTECTING' ? protections.filter(({ level }) => level === 'defeated' || level === 'none') : [];
  const flaw = unenforced ? 'not enforced' : failing.some(({ level }) => level === 'defeated') && 'defeated';
  return (
    <>
      <PageHeader
        title={profile.name}
        parent={{ label: 'Firewall', href: '/firewall' }}
        badges={<ModeBadge mode={profile.mode} flaw={flaw} />}
      >
        <ExportButton selection={{ profiles: [profile.name] }} />
        <DialogButton unavailable={readOnly} dialog={(close) => <GroupNameDialog profile={ref} onClose={close} />}>
          {profile.kind === 'group' ? 'Rename' : 'Migrate to a group'}
        </DialogButton>
        <ChangeButton
          unavailable={readOnly}
          change={{
            title: `Reload ${label} from storage`,
            submitLabel: 'Reload rules',
            intent: { kind: 'firewall.reload', profile: ref },
          }}
        >
          Reload
        </ChangeButton>
        <ChangeButton
          variant="risky"
          unavailable={readOnly}
          change={{
            title: `Reset ${label}`,
            submitLabel: 'Remove every rule and switch off',
            destructive: true,
            intent: { kind: 'firewall.reset', profile: ref },
          }}
        >
          Reset
        </ChangeButton>
        <ChangeButton
          variant="risky"
          unavailable={readOnly}
          change={{
            title: `Delete ${label}`,
            submitLabel: 'Delete the profile and its rules',
            destructive: true,
            goTo: '/firewall',
            intent: { kind: 'firewall.delete', profile: ref },
          }}
        >
          Delete
        </ChangeButton>
      </PageHeader>
      <UnenforcedCallout reason={unenforced} />
      <UnprotectedCallout protections={failing} />
      <ModePath profile={profile} readOnly={readOnly} />
    </>
  );
}
