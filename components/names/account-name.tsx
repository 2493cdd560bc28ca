import { clsx } from 'clsx';
import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import { Link } from '@/components/ui/link';
import { BARRED, type Barred } from '@/lib/identity/accounts/barred';
import { lacksPassword, type ListedAccount } from '@/lib/identity/accounts/settings';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import { accountPath, rolePath } from '@/lib/navigation/paths';

const LONGEST_UNBROKEN_HOST = 24;

export function NameText({ name }: { name: AccountName }): ReactNode {
  return (
    <span className="whitespace-pre-wrap">
      <span className="font-medium">{name.user || "''"}</span>
      {/* A line breaks before the host, and inside it only if it is very long. */}
      {name.host !== '%' && <wbr />}
      <span
        className={clsx('font-normal text-muted', name.host.length <= LONGEST_UNBROKEN_HOST && 'whitespace-nowrap')}
      >
        @{name.host}
      </span>
    </span>
  );
}

const NAME_LINK = 'hover:text-accent hover:underline';

export function AccountLink({
  name,
  tab,
  tabIndex,
}: {
  name: AccountName;
  tab?: string;
  tabIndex?: number;
}): ReactNode {
  return (
    <Link href={accountPath(name, tab)} tabIndex={tabIndex} className={NAME_LINK}>
      <NameText name={name} />
    </Link>
  );
}

export function RoleLink({ name }: { name: AccountName }): ReactNode {
  return (
    <Link href={rolePath(name)} className={NAME_LINK}>
      <NameText name={name} />
    </Link>
  );
}

export function BarredBadge({ barred }: { barred: Barred }): ReactNode {
  const isDeliberate = ['role', 'locked', 'no-login'].includes(barred);
  return (
    <Badge tone={isDeliberate ? 'neutral' : 'warning'} title={BARRED[barred].text}>
      {BARRED[barred].label}
    </Badge>
  );
}

export function AccountBadges({ account }: { account: ListedAccount }): ReactNode {
  const { settings } = account;
  if (account.barred === 'role') {
    return (
      <Badge tone="info" title="Locked, expired and without a password, as CREATE ROLE leaves it">
        Role
      </Badge>
    );
  }
  const found = [
    account.barred,
    settings.locked && 'locked',
    account.expired && 'expired',
    account.needsPassword && !isSystem(account) && 'needs-password',
  ] as const;
  const bars = [...new Set(found)].filter((barred) => !!barred);
  return (
    <>
      {bars.length === 0 && <Badge tone="good">Active</Badge>}
      {bars.map((barred) => (
        <BarredBadge key={barred} barred={barred} />
      ))}
      {lacksPassword(account) && <Badge tone="danger">No password</Badge>}
      {account.user === '' && <Badge tone="danger">Anonymous</Badge>}
      {account.hasSecondPassword && <Badge tone="warning">Dual password</Badge>}
      {account.factors.length > 0 && <Badge tone="info">{account.factors.length + 1} factors</Badge>}
      {settings.tls.mode !== 'NONE' && <Badge tone="info">TLS</Badge>}
      {isSystem(account) && <Badge>System</Badge>}
    </>
  );
}
