import type { ReactNode } from 'react';
import { AccountLink, BarredBadge } from '@/components/names/account-name';
import { Badge } from '@/components/ui/badge';
import { listed } from '@/lib/base/util/words';
import { NATIVE_PLUGIN, type WorklistRow } from '@/lib/changes/plugin-switch/worklist';

export function UserCell({ row: { accounts, otherHosts } }: { row: WorklistRow }): ReactNode {
  return (
    <div className="space-y-0.5 py-1">
      {accounts.map((account) => (
        <div key={account.host} className="flex flex-wrap items-center gap-x-1.5 gap-y-0.5">
          <AccountLink name={account} />
          {account.plugin !== NATIVE_PLUGIN && <Badge>{account.plugin}</Badge>}
          {account.barred && <BarredBadge barred={account.barred} />}
          {!account.hasPassword && !account.looksLikeRole && <Badge tone="danger">No password</Badge>}
          {account.hasSecondPassword && <Badge tone="warning">Dual password</Badge>}
        </div>
      ))}
      {otherHosts.length > 0 && <p className="text-xs text-muted">Another plugin on {listed(otherHosts)}</p>}
    </div>
  );
}
