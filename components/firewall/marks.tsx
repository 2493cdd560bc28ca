import clsx from 'clsx';
import { ShieldAlert, ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { Badge, type Tone } from '@/components/ui/badge';
import { Callout } from '@/components/ui/callout';
import { Link } from '@/components/ui/link';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import { MODE_MEANINGS, type Mode } from '@/lib/firewall/profiles/profile';
import type { Protection } from '@/lib/firewall/profiles/verdict';
import type { AccountProtection } from '@/lib/firewall/protection/inspect';
import { RISKS, type Risk } from '@/lib/firewall/rules/analysis';
import type { DiffPart } from '@/lib/firewall/rules/format';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { accountPath, profilePath } from '@/lib/navigation/paths';

const MODE_TONES: Record<Mode, Tone> = { OFF: 'neutral', RECORDING: 'info', DETECTING: 'warning', PROTECTING: 'good' };

export const PROTECTION_TONES: Record<Protection['level'], Tone> = {
  protected: 'good',
  defeated: 'danger',
  unenforced: 'danger',
  unknown: 'danger',
  unconfirmed: 'danger',
  watched: 'warning',
  none: 'neutral',
};

/** PROTECTING is green only when it really protects. `flaw` says why it does not. */
export function ModeBadge({ mode, flaw }: { mode: Mode; flaw?: string | false }): ReactNode {
  const hollow = mode !== 'OFF' && flaw;
  const hollowTone = mode === 'PROTECTING' ? 'danger' : 'neutral';
  return (
    <Badge tone={hollow ? hollowTone : MODE_TONES[mode]} title={MODE_MEANINGS[mode]}>
      {mode === 'PROTECTING' && (hollow ? <ShieldAlert /> : <ShieldCheck />)}
      {mode}
      {hollow && `, ${flaw}`}
    </Badge>
  );
}

/** Says what keeps the firewall as a whole from doing what a profile's mode promises. */
export function firewallFlaw({ unenforced, unknown, unconfirmed }: Firewall): string | false {
  if (unknown) return 'enforcement unknown';
  return unenforced ? 'not enforced' : !!unconfirmed && 'not confirmed';
}

export function UnenforcedCallout({ firewall }: { firewall: Firewall }): ReactNode {
  const { unenforced: reason, unknown, unconfirmed } = firewall;
  if (unknown) {
    return (
      <Callout tone="danger" className="mb-4">
        <b className="font-semibold">Whether profiles are enforced is unknown:</b> {unknown}
      </Callout>
    );
  }
  if (unconfirmed && !reason) {
    return (
      <Callout tone="danger" className="mb-4">
        <b className="font-semibold">Protection is not confirmed:</b> {unconfirmed}
      </Callout>
    );
  }
  return (
    reason && (
      <Callout tone="danger" className="mb-4">
        <b className="font-semibold">No profile is in force:</b> {reason}
        {firewall.enabled && firewall.backend.kind === 'built-in' && (
          <>
            {' '}
            Start <code className="font-mono text-xs">portcullis gateway</code> and point your applications at it.
          </>
        )}
      </Callout>
    )
  );
}

/** Lists the accounts that a PROTECTING profile fails to protect, each with a link to the reason. */
export function UnprotectedCallout({ protections }: { protections: AccountProtection[] }): ReactNode {
  return (
    protections.length > 0 && (
      <Callout tone="danger" className="mb-4">
        <ul tabIndex={protections.length > 6 ? 0 : undefined} className="max-h-40 space-y-1 overflow-y-auto">
          {protections.map(({ account, text }) => (
            <li key={account}>
              <Link href={accountPath(accountFromKey(account), 'firewall')} className="link font-medium">
                {account}
              </Link>{' '}
              – {text}
            </li>
          ))}
        </ul>
      </Callout>
    )
  );
}

export function ProfileLink({ profile }: { profile: ProfileRef }): ReactNode {
  return (
    <Link href={profilePath(profile)} className="font-medium wrap-break-word hover:text-accent hover:underline">
      {profile.name}
    </Link>
  );
}

export function RiskFlags({ risks }: { risks: Risk[] }): ReactNode {
  return risks.map((risk) => (
    <p key={risk} className="mt-1 flex items-start gap-2 text-xs leading-5 text-muted">
      <Badge tone="danger">{risk}</Badge>
      {RISKS[risk]}
    </p>
  ));
}

export function RuleDiff({ parts }: { parts: DiffPart[] }): ReactNode {
  return (
    <p className="rounded-md bg-page px-2.5 py-1.5 font-mono text-xs leading-5 wrap-anywhere text-muted">
      <span className="font-sans">Against the nearest rule: </span>
      {parts.map(({ text, change }, index) => {
        const Part = ({ same: 'span', added: 'ins', removed: 'del' } as const)[change];
        return (
          <Part
            key={index}
            className={clsx(
              change === 'added' && 'bg-warn-soft font-semibold text-warn no-underline',
              change === 'removed' && 'bg-raised',
            )}
          >
            {text}
          </Part>
        );
      })}
    </p>
  );
}
