'use client';

import clsx from 'clsx';
import { ChevronRight } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { ChangeButton, DialogButton } from '@/components/change/change-button';
import { ChangeDialog } from '@/components/change/change-form';
import { ExportButton } from '@/components/transfer/export-form';
import { CheckField } from '@/components/ui/fields';
import { PageHeader } from '@/components/ui/page-header';
import { ReasonTooltip } from '@/components/ui/reason-tooltip';
import { hasOnlyNewGateways, type Firewall } from '@/lib/firewall/profiles/backend';
import {
  MATCHING_MEANINGS,
  MODE_MEANINGS,
  MODES,
  profileLabel,
  refOnly,
  type Mode,
  type Profile,
} from '@/lib/firewall/profiles/profile';
import type { AccountProtection } from '@/lib/firewall/protection/inspect';
import { PAGES } from '@/lib/navigation/paths';
import { firewallFlaw, ModeBadge, UnenforcedCallout, UnprotectedCallout } from './marks';
import { GroupNameDialog } from './profile-dialogs';

interface ProfileProps {
  profile: Profile;
  firewall: Firewall;
  readOnly?: string;
}

function ModeDialog({ profile, firewall, mode, onClose }: ProfileProps & { mode: Mode; onClose(): void }): ReactNode {
  const offersRollback = mode === 'PROTECTING' && !hasOnlyNewGateways(firewall);
  const [addRollbackRule, setAddRollbackRule] = useState(offersRollback);
  return (
    <ChangeDialog
      title={`Set ${profileLabel(profile)} to ${mode}`}
      submitLabel={`Set to ${mode}`}
      intent={{ kind: 'firewall.edit', profile: refOnly(profile), mode, addRollbackRule }}
      onClose={onClose}
    >
      {offersRollback && (
        <CheckField
          label="Add a rule for ROLLBACK, if it is missing"
          hint="A run without errors never sends one, so a recording rarely has it."
          value={addRollbackRule}
          onChange={setAddRollbackRule}
        />
      )}
    </ChangeDialog>
  );
}

function MatchingLine({ profile, firewall, readOnly }: ProfileProps): ReactNode {
  const isExact = profile.matching === 'EXACT';
  const label = isExact ? 'Match tolerantly' : 'Match exactly';
  return (
    <div className="mb-3 flex flex-wrap items-center gap-x-2 gap-y-1 text-xs text-muted">
      <span>
        <b className="font-semibold text-ink">{isExact ? 'Exact' : 'Tolerant'} matching.</b>{' '}
        {MATCHING_MEANINGS[profile.matching]}
      </span>
      <ChangeButton
        small
        unavailable={
          firewall.backend.hasMatching ? readOnly : 'Upgrade the built-in firewall first, on the Firewall page.'
        }
        change={{
          title: `${label}: ${profileLabel(profile)}`,
          submitLabel: label,
          intent: { kind: 'firewall.edit', profile: refOnly(profile), matching: isExact ? 'TOLERANT' : 'EXACT' },
        }}
      >
        {label}
      </ChangeButton>
    </div>
  );
}

function ModePath({ profile, firewall, readOnly }: ProfileProps): ReactNode {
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
              <ReasonTooltip reason={current ? undefined : readOnly}>
                <button
                  type="button"
                  aria-current={current ? 'step' : undefined}
                  aria-disabled={current || !!readOnly}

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
              </ReasonTooltip>
            </li>
          );
        })}
      </ol>
      {wanted && <ModeDialog {...{ profile, firewall }} mode={wanted} onClose={() => setWanted(undefined)} />}
    </>
  );
}

export function ProfileHeader({
  profile,
  protections,
  firewall,
  readOnly,
}: ProfileProps & { protections: AccountProtection[] }): ReactNode {
  const ref = refOnly(profile);
  const label = profileLabel(profile);
  const failing =
    profile.mode === 'PROTECTING' ? protections.filter(({ level }) => level === 'defeated' || level === 'none') : [];
  const flaw = firewallFlaw(firewall) || (failing.some(({ level }) => level === 'defeated') && 'defeated');
  return (
    <>
      <PageHeader
        title={profile.name}
        parent={{ label: 'Firewall', href: PAGES.firewall }}
        badges={<ModeBadge mode={profile.mode} flaw={flaw} />}
      >
        <ExportButton selection={{ profiles: [profile.name] }} />
        <DialogButton unavailable={readOnly} dialog={(close) => <GroupNameDialog profile={ref} onClose={close} />}>
          {profile.kind === 'group' ? 'Rename' : 'Migrate to a group'}
        </DialogButton>
        <ChangeButton
          unavailable={readOnly}
          change={{
            title: `Replace the active rules of ${label} with the saved ones`,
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
            goTo: PAGES.firewall,
            intent: { kind: 'firewall.delete', profile: ref },
          }}
        >
          Delete
        </ChangeButton>
      </PageHeader>
      <UnenforcedCallout firewall={firewall} />
      <UnprotectedCallout protections={failing} />
      <ModePath {...{ profile, firewall, readOnly }} />
      {firewall.backend.kind === 'built-in' && <MatchingLine {...{ profile, firewall, readOnly }} />}
    </>
  );
}
