import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import { Link } from '@/components/ui/link';
import { type Account, lacksPassword } from '@/lib/accounts/settings';
import { type AccountName, isReserved } from '@/lib/names/account';
import { accountPath, rolePath } from '@/lib/routes/paths';

export function NameText({ name }: { name: AccountName }): ReactNode {
  return (
    <span className="whitespace-pre-wrap">
      <span className="font-medium">{name.user || "''"}</span>
      <span className="font-normal text-muted">@{name.host}</span>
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

export function AccountBadges({ account }: { account: Account }): ReactNode {
  const { settings } = account;
  if (account.looksLikeRole) {
    return (
      <Badge tone="info" title="Locked, expired and without a password, as CREATE ROLE leaves it">
        Role
      </Badge>
    );
  }
  return (
    <>
      {settings.locked && <Badge>Locked</Badge>}
      {account.expired && <Badge tone="warning">Expired</Badge>}
      {!settings.locked && !account.expired && !account.needsPassword && <Badge tone="good">Active</Badge>}
      {account.needsPassword && <Badge tone="warning">Needs a password</Badge>}
      {lacksPassword(account) && <Badge tone="danger">No password</Badge>}
      {account.user === '' && <Badge tone="danger">Anonymous</Badge>}
      {account.hasSecondPassword && <Badge tone="warning">Two passwords</Badge>}
      {account.factors.length > 0 && <Badge tone="info">{account.factors.length + 1} factors</Badge>}
      {settings.tls.mode !== 'NONE' && <Badge tone="info">TLS</Badge>}
      {isReserved(account) && <Badge>System</Badge>}
    </>
  );
}
