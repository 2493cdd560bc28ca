'use client';

import { useRouter } from 'next/navigation';
import { useEffect, useState, type ReactNode } from 'react';
import { ChangeButton, DialogButton } from '@/components/change/change-button';
import { ChangeDialog } from '@/components/change/change-form';
import { AccountLink } from '@/components/names/account-name';
import { useServices } from '@/components/services/services';
import { Time } from '@/components/ui/time';
import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { describeAccess, isWholeAccount, type TemporaryAccess } from '@/lib/identity/temporary/access';
import type { CheckedAccess } from '@/lib/identity/temporary/inspect-health';
import { timestampOf } from '@/lib/base/util/dates';
import { endAfter, EndTimeField } from './end-time-field';
import { TimeLeft } from './time-left';
import { count } from '@/lib/base/util/words';

export function EndTimeDialog({
  account,
  access,
  onClose,
}: {
  account: AccountName;
  access?: TemporaryAccess;
  onClose(): void;
}): ReactNode {
  const [until, setUntil] = useState<number | undefined>(() =>
    endAfter(Math.max(access?.secondsLeft ?? 0, 0) + (access ? 3600 : 86_400)),
  );
  return (
    <ChangeDialog
      title={access ? `Change when ${describeAccess(access)} ends` : `Set an end time for ${accountLabel(account)}`}
      submitLabel="Set the end time"
      intent={until ? { kind: 'temporary.set', account, id: access?.id, until } : undefined}
      onClose={onClose}
    >
      <EndTimeField isRequired label="Ends" value={until} onChange={setUntil} />
    </ChangeDialog>
  );
}

function Row({ access, namesAccount }: { access: CheckedAccess; namesAccount: boolean }): ReactNode {
  const { account, id, flaw } = access;
  const what = describeAccess(access);
  return (
    <li className="flex flex-wrap items-center gap-2 px-4 py-2">
      <TimeLeft access={access} />
      <span className="mr-auto min-w-0 flex-1 basis-64 wrap-anywhere">
        {namesAccount ? <AccountLink name={account} /> : 'It'}{' '}
        {isWholeAccount(access) ? 'will be locked at' : `has ${what} until`} <Time value={timestampOf(access.until)} />.
        {flaw && (
          <span className="block text-danger">
            <b className="font-semibold">MySQL cannot end it.</b> {flaw.text}
          </span>
        )}
      </span>
      {flaw?.isRepairable && (
        <ChangeButton
          small
          change={{
            title: 'Repair the ending of temporary access',
            submitLabel: 'Repair it',
            intent: { kind: 'temporary.install' },
          }}
        >
          Repair it
        </ChangeButton>
      )}
      <DialogButton small dialog={(close) => <EndTimeDialog account={account} access={access} onClose={close} />}>
        Extend or shorten
      </DialogButton>
      <ChangeButton
        small
        change={{
          title: `Keep ${what} for good`,
          submitLabel: 'Remove the end time',
          intent: { kind: 'temporary.keep', account, id },
        }}
      >
        Keep for good
      </ChangeButton>
      <ChangeButton
        small
        variant="risky"
        change={{
          title: `End ${what} now`,
          submitLabel: 'End it now',
          destructive: true,
          intent: { kind: 'temporary.end', account, id },
        }}
      >
        End now
      </ChangeButton>
    </li>
  );
}

/** The wait is a day at most, because setTimeout cannot wait for a month. */
const LONGEST_WAIT_SECONDS = 86_400;

/** `subject` is the account whose page this is. */
export function TemporaryList({
  temporary,
  subject,
}: {
  temporary: CheckedAccess[];
  subject?: AccountName;
}): ReactNode {
  const router = useRouter();
  const { startRefresh } = useServices();
  // The page is read again when something has ended, so that it does not go on showing it.
  useEffect(() => {
    const next = temporary.find(({ secondsLeft, flaw }) => secondsLeft > 0 || !flaw);
    if (!next || next.secondsLeft > LONGEST_WAIT_SECONDS) return;
    const timer = setTimeout(() => startRefresh(() => router.refresh()), (Math.max(next.secondsLeft, 0) + 3) * 1000);
    return () => clearTimeout(timer);
  }, [temporary, router, startRefresh]);
  return (
    temporary.length > 0 && (
      <div className="panel mb-4">
        {/* The entries are counted, because some of them may be scrolled out of view. */}
        {temporary.length > 3 && (
          <p className="border-b px-4 py-1 text-xs font-medium text-muted">{count(temporary.length, 'end time')}</p>
        )}
        <ul aria-label="Temporary access" className="max-h-52 divide-y overflow-y-auto">
          {temporary.map((access) => (
            <Row
              key={access.id + accountKey(access.account)}
              access={access}
              namesAccount={!subject || !sameAccount(subject, access.account)}
            />
          ))}
        </ul>
      </div>
    )
  );
}
