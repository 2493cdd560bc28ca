'use client';

import { useQueryClient } from '@tanstack/react-query';
import { useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { answered, useServices } from '@/components/services/services';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Dialog } from '@/components/ui/dialog';
import { listed } from '@/lib/base/util/words';
import type { BatchResult, ServerResult } from '@/lib/changes/estate/model';
import { isLeft } from '@/lib/changes/estate/results';
import { BatchResults } from './batch-results';
import { GeneratedPasswords } from './generated-passwords';

export function DialogFooter({ children }: { children: ReactNode }): ReactNode {
  return <div className="sticky bottom-0 -mx-5 -mb-5 space-y-3 border-t bg-panel px-5 py-3">{children}</div>;
}

export function useReadAgain(): () => void {
  const { startRefresh } = useServices();
  const router = useRouter();
  const queries = useQueryClient();
  return () => {
    startRefresh(() => router.refresh());
    void queries.invalidateQueries();
  };
}

/** An account that exists keeps its password, so a server can be finished without having the new one. */
function wherePasswordIs(servers: ServerResult[]): string {
  const direct = servers.filter(
    (result) => result.standing.kind === 'direct' && !isLeft(result) && !result.outcome?.passwords.length,
  );
  const names = direct.map(({ server }) => server);
  const replicas = servers.filter(
    ({ standing }) => standing.kind === 'replica' && names.includes(standing.through ?? ''),
  );
  const lacking = [...names, ...replicas.map(({ server }) => server)];
  return `the servers below${lacking.length > 0 ? `, except ${listed(lacking, 8)}, where it was not set` : ''}`;
}

interface BatchReceiptProps {
  result: BatchResult & { attemptId: string };
  onClose(): void;
}

/** Shows a batch's generated password, or the result of one whose dialog is gone. */
export function BatchReceipt({ result: { servers, passwords, attemptId }, onClose }: BatchReceiptProps): ReactNode {
  const services = useServices();
  const readAgain = useReadAgain();
  if (passwords.length === 0) {
    const close = (): void => {
      onClose();
      readAgain();
    };
    return (
      <Dialog title={servers.find(({ outcome }) => outcome)?.outcome?.title ?? 'Your change'} onClose={close}>
        <div className="space-y-4">
          <BatchResults results={servers} />
          <DialogFooter>
            <div className="flex justify-end">
              <Button variant="primary" onClick={close}>
                Done
              </Button>
            </div>
          </DialogFooter>
        </div>
      </Dialog>
    );
  }
  const isUnfinished = servers.some(isLeft);
  const forget = () => answered(services.forgetPasswords(JSON.stringify(attemptId)));
  const onSaved = async (): Promise<void> => {
    onClose();
    await forget();
    // If this tab's own server is the one that went down, reading the page again would take "Run again" away.
    if (!isUnfinished) readAgain();
  };
  return (
    <GeneratedPasswords passwords={passwords} where={wherePasswordIs(servers)} onDownloaded={forget} onClose={onSaved}>
      {isUnfinished && (
        <Callout tone="neutral">
          The servers that are left need this same password. If you finish them from a new dialog, enter it as a typed
          password.
        </Callout>
      )}
      <BatchResults results={servers} />
    </GeneratedPasswords>
  );
}
