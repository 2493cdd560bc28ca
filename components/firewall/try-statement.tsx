'use client';

import { useQueryState } from 'nuqs';
import { useState, type ReactNode } from 'react';
import { MissingPrivilegeList } from '@/components/change/missing-privileges';
import { NamesField } from '@/components/names/account-picker';
import { answered, useServices } from '@/components/services/services';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { TextAreaField } from '@/components/ui/fields';
import { SqlCode } from '@/components/ui/sql-code';
import type { VerdictWithPrivileges } from '@/lib/changes/least-privilege/inspect-missing';
import { formatRule } from '@/lib/firewall/rules/format';
import { accountFromKey, accountKey } from '@/lib/base/mysql/names/account';
import type { Result } from '@/lib/navigation/result';
import { RuleDiff } from './marks';

const OUTCOMES = {
  allowed: ['good', 'Allowed.'],
  suspicious: ['warning', 'Allowed, and reported.'],
  blocked: ['danger', 'Blocked.'],
  unenforced: ['warning', 'Allowed for now.'],
  unknown: ['warning', 'Unknown.'],
} as const;

export function TryStatement(): ReactNode {
  const { tryStatement, setSignInEnded } = useServices();
  const [account, setAccount] = useQueryState('account');
  const [statement, setStatement] = useState('');
  const [answer, setAnswer] = useState<{ asked: string; result: Result<VerdictWithPrivileges> }>();
  const asked = `${account}\0${statement}`;
  const result = answer?.asked === asked ? answer.result : undefined;
  const ask = async (): Promise<void> => {
    if (!account) return;
    const given = await answered(tryStatement(JSON.stringify({ account: accountFromKey(account), statement })));
    if (!given.ok && given.kind === 'signed-out') setSignInEnded(given.message);
    else setAnswer({ asked, result: given });
  };
  return (
    <div className="panel max-w-3xl space-y-4 p-4">
      <NamesField
        label="Choose the account"
        offers="accounts"
        value={account ? [accountFromKey(account)] : []}
        onChange={(names) => setAccount(names.map(accountKey).at(-1) ?? null)}
      />
      <TextAreaField
        label="Statement"
        rows={4}
        hint="It is parsed, never run."
        value={statement}
        onChange={setStatement}
      />
      <Button
        variant="primary"
        unavailable={account && statement.trim() ? undefined : 'Give an account and a statement.'}
        onClick={ask}
      >
        Get the verdict
      </Button>
      <div role="status" aria-label="Verdict" className="space-y-2 empty:hidden">
        {result?.ok === false && <Callout tone="danger">{result.message}</Callout>}
        {result?.ok && (
          <>
            <Callout tone={OUTCOMES[result.value.outcome][0]}>
              <b className="font-semibold">{OUTCOMES[result.value.outcome][1]}</b> {result.value.text}
            </Callout>
            <MissingPrivilegeList missing={result.value.missing} />
            <SqlCode sql={formatRule(result.value.rule)} className="px-2.5" />
            {result.value.nearest && <RuleDiff parts={result.value.nearest} />}
          </>
        )}
      </div>
    </div>
  );
}
