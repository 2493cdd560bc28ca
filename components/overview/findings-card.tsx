'use client';

import type { ReactNode } from 'react';
import { FixButton, SeverityBadge } from '@/components/findings/fix-button';
import { useRead } from '@/components/services/use-read';
import { Card } from '@/components/ui/card';
import type { FindingsReport } from '@/lib/reports/findings/inspect';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { API, withParameters } from '@/lib/navigation/paths';
import { count } from '@/lib/base/util/words';
/** The findings are fetched after the page has shown, because some checks go through all of the server's tables. */
export function FindingsCard({ account }: { account: AccountName }): ReactNode {
  const { data, failure } = useRead<FindingsReport>(withParameters(API.findings, { account: accountKey(account) }));
  const findings = data?.groups.flatMap((group) => group.findings) ?? [];
  const accepted = data?.accepted.length
    ? ` ${count(data.accepted.length, 'finding was', 'findings were')} accepted.`
    : '';
  const state = data ? `None${data.unchecked.length > 0 ? ', as far as you can check' : ''}.${accepted}` : 'Checking…';
  return (
    <Card flush title="Findings">
      {findings.length === 0 && <p className="px-4 py-3 text-muted">{failure?.message ?? state}</p>}
      <ul className="divide-y">
        {findings.map((finding) => (
          <li key={finding.kind + finding.reason} className="flex flex-wrap items-start gap-2 px-4 py-2">
            <SeverityBadge kind={finding.kind} />
            <span className="min-w-0 flex-1 basis-48 wrap-anywhere">{finding.reason}</span>
            <FixButton subject={finding.subject} fix={finding.fix} />
          </li>
        ))}
      </ul>
    </Card>
  );
}
