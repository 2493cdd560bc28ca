'use client';

import { ShieldOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { ChangeButton } from '@/components/change/change-button';
import { useRead } from '@/components/services/use-read';
import { Badge } from '@/components/ui/badge';
import { Callout } from '@/components/ui/callout';
import { Card, Facts } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { Table, type Column } from '@/components/ui/table';
import { whyIncomplete, type Firewall } from '@/lib/firewall/profiles/backend';
import { profileKey } from '@/lib/firewall/profiles/profile';
import type { FirewallStatus, ProfileSummary } from '@/lib/firewall/protection/inspect-overview';
import { API } from '@/lib/navigation/paths';
import { uniqueBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { FirewallActivity } from './firewall-activity';
import { GatewaysCard } from './gateways-card';
import { firewallFlaw, ModeBadge, ProfileLink, UnenforcedCallout, UnprotectedCallout } from './marks';
import { RecentBlocksList } from './recent-blocks';

const UPGRADE = {
  title: 'Upgrade the built-in firewall',
  submitLabel: 'Upgrade',
  intent: { kind: 'firewall.install' },
} as const;

const REPAIR = { ...UPGRADE, title: 'Repair the built-in firewall', submitLabel: 'Repair' };

function Switch({ name, on, readOnly }: { name: 'enabled' | 'trace'; on: boolean; readOnly?: string }): ReactNode {
  const title = `Switch ${on ? 'off' : 'on'} ${name === 'enabled' ? 'the firewall' : 'tracing'}`;
  return (
    <>
      <span className="w-6">{on ? 'On' : 'Off'}</span>
      <ChangeButton
        small
        aria-label={title}
        unavailable={readOnly}
        change={{
          title,
          submitLabel: title,
          destructive: on && name === 'enabled',
          intent: { kind: 'firewall.switch', name, on: !on },
        }}
      >
        Switch {on ? 'off' : 'on'}
      </ChangeButton>
    </>
  );
}

function Settings({ firewall, readOnly }: { firewall: Firewall; readOnly?: string }): ReactNode {
  const { backend, reloadInterval } = firewall;
  const withoutReload = backend.variables ? 'Never' : 'Not needed: gateways follow every change';
  return (
    <Card title="Settings">
      <Facts
        facts={{
          Firewall: <Switch name="enabled" on={firewall.enabled} readOnly={readOnly} />,
          Trace: (
            <>
              <Switch name="trace" on={firewall.trace} readOnly={readOnly} />
              <span className="text-xs text-muted">
                Writes blocked statements to the {backend.variables ? 'error log' : 'gateway’s log'}.
              </span>
            </>
          ),
          Schema: <code className="font-mono text-xs">{backend.schema}</code>,
          'Timed reload': reloadInterval ? `Every ${count(reloadInterval, 'second')}` : withoutReload,
          'Longest rule': backend.variables
            ? `${count(firewall.maxDigestLength, 'byte')} (max_digest_length)`
            : 'Any statement that a gateway takes',
        }}
      />
    </Card>
  );
}

export function Overview({
  initial,
  initialProfiles,
  readOnly,
  isSample,
}: {
  isSample: boolean;
  initial: FirewallStatus;
  initialProfiles: ProfileSummary[];
  readOnly?: string;
}): ReactNode {
  const { data: profiles = initialProfiles } = useRead(API.profiles, {
    initial: initialProfiles,
    everyMs: 5000,
  });
  const { data: status = initial, failure } = useRead(API.firewallStatus, { initial, everyMs: 2000 });
  const { firewall } = status;
  const incomplete = whyIncomplete(firewall);
  const defeated = uniqueBy(
    profiles.flatMap((profile) => profile.defeated),
    ({ account }) => account,
  );
  const flawOf = (profile: ProfileSummary): string | false =>
    failure ? 'state unknown' : firewallFlaw(firewall) || (profile.defeated.length > 0 && 'defeated');
  const columns: Column<ProfileSummary>[] = [
    { heading: 'Profile', cell: (profile) => <ProfileLink profile={profile} /> },
    { heading: 'Mode', cell: (profile) => <ModeBadge mode={profile.mode} flaw={flawOf(profile)} /> },
    {
      heading: 'Matching',
      className: 'text-muted',
      cell: ({ matching }) => (matching === 'EXACT' ? 'Exact' : 'Tolerant'),
    },
    {
      heading: 'Members',
      className: 'text-muted min-w-56',
      cell: ({ kind, members }) => (kind === 'account' ? 'Account profile' : listed(members, 2)),
    },
    { heading: 'Rules', className: 'text-right tabular-nums', cell: ({ rules }) => rules.toLocaleString('en-US') },
    {
      heading: 'Saved rules',
      cell: ({ differs, mode }) =>
        differs ? (
          <Badge tone={mode === 'RECORDING' ? 'info' : 'warning'}>
            {mode === 'RECORDING' ? 'Not saved yet' : 'Not the active ones'}
          </Badge>
        ) : (
          <span className="text-muted">Up to date</span>
        ),
    },
  ];
  return (
    <div className="space-y-4">
      {failure && (
        <Callout alert tone="danger">
          What you see may be out of date. {failure.message}
        </Callout>
      )}
      {incomplete && (
        <Callout
          tone="danger"
          action={
            <ChangeButton small change={REPAIR}>
              Repair
            </ChangeButton>
          }
        >
          {incomplete}
        </Callout>
      )}
      {firewall.needsUpgrade && (
        <Callout
          tone="warning"
          action={
            <ChangeButton small change={UPGRADE}>
              Upgrade
            </ChangeButton>
          }
        >
          The built-in firewall’s tables and routines are of an earlier version. An upgrade keeps every profile as it
          is, and running gateways go on enforcing.
        </Callout>
      )}
      <UnenforcedCallout firewall={firewall} />
      <UnprotectedCallout protections={defeated} />
      <RecentBlocksList readOnly={readOnly} />
      <FirewallActivity {...{ status, readOnly, isSample }} />
      <Card flush title="Profiles">
        <Table
          label="Profiles"
          pageParameter="page"
          rows={profiles}
          columns={columns}
          keyOf={profileKey}
          empty={
            <EmptyState icon={ShieldOff} title="No profiles yet">
              Create one for an application’s account, and let it record.
            </EmptyState>
          }
        />
      </Card>
      <div className="grid items-start gap-4 lg:grid-cols-2">
        <Settings firewall={firewall} readOnly={readOnly} />
        {firewall.backend.kind === 'built-in' && <GatewaysCard firewall={firewall} />}
      </div>
    </div>
  );
}
