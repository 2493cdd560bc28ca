'use client';

import type { ReactNode } from 'react';
import { ThisServer } from '@/components/names/server-name';
import { Button } from '@/components/ui/button';
import { CopyButton } from '@/components/ui/copy-button';
import { Dialog } from '@/components/ui/dialog';
import { download } from '@/components/ui/download';
import { Table } from '@/components/ui/table';
import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import type { Outcome } from '@/lib/base/plan/plan';
import { passwordsCsv } from '@/lib/changes/plugin-switch/passwords-csv';

export function GeneratedPasswords({
  passwords,
  onDownloaded,
  onClose,
  children,
}: {
  passwords: Outcome['passwords'];
  onDownloaded(): void;
  onClose(): void;
  children: ReactNode;
}): ReactNode {
  const csv = passwordsCsv(passwords);
  const lines = passwords.map((entry) => `${accountKey(entry)}\t${entry.password}\n`).join('');
  const save = (fileName: string, text: string): void => {
    download(fileName, text);
    onDownloaded();
  };
  return (
    <Dialog title={passwords.length === 1 ? 'Save this password now' : 'Save these passwords now'}>
      <div className="space-y-3">
        <p className="text-muted">
          For <ThisServer />. Once you close this, neither MySQL nor Portcullis can show it again.
        </p>
        <div className="panel">
          <Table
            label="Generated passwords"
            rows={passwords}
            keyOf={accountKey}
            empty={null}
            columns={[
              { heading: 'Account', cell: accountLabel },
              { heading: 'Password', cell: ({ password }) => <code className="font-mono select-all">{password}</code> },
              {
                heading: 'Copy',
                unlabelled: true,
                className: 'w-28 text-right',
                cell: ({ password }) => <CopyButton text={password} />,
              },
            ]}
          />
        </div>
        {children}
        <div className="sticky bottom-0 -mx-5 -mb-5 flex flex-wrap justify-end gap-2 border-t bg-panel px-5 py-3">
          {passwords.length > 1 && (
            <>
              <Button onClick={() => save('passwords.txt', lines)}>Download all</Button>
              {csv && <Button onClick={() => save('passwords.csv', csv)}>Download as CSV</Button>}
            </>
          )}
          <Button variant="primary" onClick={onClose}>
            I have saved {passwords.length === 1 ? 'it' : 'them'}
          </Button>
        </div>
      </div>
    </Dialog>
  );
}
