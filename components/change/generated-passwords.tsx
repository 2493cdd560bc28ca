'use client';

import type { ReactNode } from 'react';
import { ThisServer } from '@/components/names/server-name';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { CopyButton } from '@/components/ui/copy-button';
import { Dialog } from '@/components/ui/dialog';
import { download } from '@/components/ui/download';
import { Table } from '@/components/ui/table';
import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import type { Outcome } from '@/lib/base/plan/plan';
import { groupBy } from '@/lib/base/util/lists';
import { passwordsCsv } from '@/lib/changes/plugin-switch/passwords-csv';

function AccountsCell({ accounts }: { accounts: Outcome['passwords'] }): ReactNode {
  return (
    <div className="space-y-0.5 py-1">
      {accounts.map((account) => (
        <div key={accountKey(account)} className="flex flex-wrap items-center gap-x-1.5">
          {accountLabel(account)}
          {account.expired && <Badge tone="warning">Expired</Badge>}
        </div>
      ))}
    </div>
  );
}

export function GeneratedPasswords({
  passwords,
  where = <ThisServer />,
  onDownloaded,
  onClose,
  children,
}: {
  passwords: Outcome['passwords'];
  where?: ReactNode;
  onDownloaded(): void;
  onClose(): void;
  children: ReactNode;
}): ReactNode {
  const rows = [...groupBy(passwords, ({ password }) => password).values()];
  const csv = passwordsCsv(passwords);
  const lines = passwords.map((entry) => `${accountKey(entry)}\t${entry.password}\n`).join('');
  const save = (fileName: string, text: string): void => {
    download(fileName, text);
    onDownloaded();
  };
  return (
    <Dialog title={rows.length === 1 ? 'Save this password now' : 'Save these passwords now'}>
      <div className="space-y-3">
        <p className="text-muted">
          For {where}. Once you close this, neither MySQL nor Portcullis can show it again.
          {passwords.some(({ expired }) => expired) && ' An expired password serves only to choose a new one.'}
        </p>
        <div className="panel">
          <Table
            label="Generated passwords"
            rows={rows}
            keyOf={([first]) => accountKey(first)}
            empty={null}
            columns={[
              { heading: 'Account', cell: (accounts) => <AccountsCell accounts={accounts} /> },
              {
                heading: 'Password',
                cell: ([{ password }]) => <code className="font-mono select-all">{password}</code>,
              },
              {
                heading: 'Copy',
                unlabelled: true,
                className: 'w-28 text-right',
                cell: ([{ password }]) => <CopyButton text={password} />,
              },
            ]}
          />
        </div>
        {children}
        <div className="sticky bottom-0 -mx-5 -mb-5 flex flex-wrap justify-end gap-2 border-t bg-panel px-5 py-3">
          {passwords.length > 1 && (
            <>
              <Button onClick={() => save('passwords.txt', lines)}>Download as text</Button>
              {csv && <Button onClick={() => save('passwords.csv', csv)}>Download as CSV</Button>}
            </>
          )}
          <Button variant="primary" onClick={onClose}>
            I have saved {rows.length === 1 ? 'it' : 'them'}
          </Button>
        </div>
      </div>
    </Dialog>
  );
}
