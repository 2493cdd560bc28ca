'use client';

import { useState, type ReactNode } from 'react';
import { ChangeDialog } from '@/components/change/change-form';
import { usePreview } from '@/components/change/use-preview';
import { DefinerField } from '@/components/handover/hand-over-dialog';
import { ObjectsChoice, type ObjectsFate } from '@/components/handover/objects-choice';
import { CheckField } from '@/components/ui/fields';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { NoticeCode } from '@/lib/base/plan/notice-codes';
import { firstOf } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import type { Intent } from '@/lib/changes/intents/intents';
import { useMayHaveOtherHosts } from './use-other-hosts';

interface LeavingDialogProps {
  action: 'lock' | 'drop';
  accounts: AccountName[];
  /** This says why the operator cannot end connections, if they cannot. */
  cannotEnd: string | undefined;
  goTo?: string;
  onApplied?(): void;
  onClose(): void;
}

export function describeAccounts(accounts: AccountName[]): string {
  return accounts.length === 1 ? accountLabel(firstOf(accounts)) : count(accounts.length, 'account');
}

export function LeavingDialog({ action, accounts, cannotEnd, goTo, ...dialog }: LeavingDialogProps): ReactNode {
  const [everyHost, setEveryHost] = useState(false);
  const mayHaveOtherHosts = useMayHaveOtherHosts(accounts);
  const [endConnections, setEndConnections] = useState(false);
  const [chosen, setChosen] = useState<ObjectsFate>();
  const [to, setTo] = useState<AccountName>();
  // The preview of the plain drop says whether there is anything to choose.
  const { preview } = usePreview(
    action === 'drop' ? JSON.stringify({ kind: 'account.drop', accounts, everyHost }) : undefined,
  );
  const noticeOf = (wanted: NoticeCode) => preview?.notices.find(({ code }) => code === wanted);
  const orphans = noticeOf('definer-objects-orphaned')?.items ?? [];
  const hasGap = !!noticeOf('handover-has-gap');
  const fate = orphans.length > 0 ? (chosen ?? (hasGap ? 'lock' : 'hand-over')) : undefined;
  const locks = action === 'lock' || fate === 'lock';

  const userNames = listed([...new Set(accounts.map(({ user }) => user || "''"))]);
  const who = everyHost ? `${userNames} on every host` : describeAccounts(accounts);
  const options = { accounts, everyHost, endConnections };
  const submission = (): { intent: Intent; submitLabel: string } => {
    if (locks) return { intent: { kind: 'account.state', action: 'lock', ...options }, submitLabel: `Lock ${who}` };
    if (fate === 'hand-over')
      return {
        intent: { kind: 'account.hand-over', to, drop: true, ...options },
        submitLabel: `Hand over and drop ${who}`,
      };
    const whose = accounts.length === 1 && !everyHost ? 'its' : 'their';
    return { intent: { kind: 'account.drop', ...options }, submitLabel: `Drop ${who} and ${whose} privileges` };
  };
  return (
    <ChangeDialog
      {...dialog}
      {...submission()}
      title={`${action === 'lock' ? 'Lock' : 'Drop'} ${who}`}
      destructive={!locks}
      tall={fate === 'hand-over' && !!to}
      goTo={locks ? undefined : goTo}
    >
      {fate && <ObjectsChoice value={fate} onChange={setChosen} objects={orphans} hasGap={hasGap} />}
      {fate === 'hand-over' && <DefinerField value={to} onChange={setTo} />}
      <div className="space-y-2">
        {(mayHaveOtherHosts || everyHost) && (
          <CheckField
            label="On every host"
            hint={`Also the other accounts with the user name ${userNames}.`}
            value={everyHost}
            onChange={setEveryHost}
          />
        )}
        <CheckField
          label="End their connections too"
          hint={cannotEnd ?? 'Otherwise a connection that is open goes on working.'}
          unavailable={cannotEnd}
          value={endConnections}
          onChange={setEndConnections}
        />
      </div>
    </ChangeDialog>
  );
}
