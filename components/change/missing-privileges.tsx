'use client';

import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { answered, useServices } from '@/components/services/services';
import { Callout } from '@/components/ui/callout';
import { SqlCode } from '@/components/ui/sql-code';
import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import type { MissingPrivileges } from '@/lib/changes/least-privilege/missing-privileges';
import { ChangeButton } from './change-button';

const MOST_SHOWN = 10;

function Offer({ account, grants, text, statements }: MissingPrivileges): ReactNode {
  const { preview } = useServices();
  const intent = { kind: 'grant.change', account, add: grants } as const;
  // This is asked again after each change, since allowing the statements can grant the privileges too.
  const { data: isGranted } = useQuery({
    queryKey: ['is granted', intent],
    async queryFn() {
      const result = await answered(preview(JSON.stringify(intent)));
      return result.ok && result.value.steps.length + result.value.problems.length === 0;
    },
    initialData: false,
    staleTime: Infinity,
    gcTime: 0,
  });
  if (isGranted) return <Callout tone="good">{accountLabel(account)} now has the privileges that it lacked.</Callout>;
  const change = {
    title: `Grant what ${accountLabel(account)} lacks`,
    submitLabel: 'Grant',
    intent,
  };
  return (
    <Callout
      tone="warning"
      action={
        <ChangeButton small change={change}>
          Grant it
        </ChangeButton>
      }
    >
      {text}
      <SqlCode className="mt-1" sql={statements.slice(0, MOST_SHOWN).join('\n')} />
      {statements.length > MOST_SHOWN && `and ${statements.length - MOST_SHOWN} more`}
    </Callout>
  );
}

/** Says which privileges the accounts lack for the statements that were checked, and offers to grant them. */
export function MissingPrivilegeList({ missing }: { missing: MissingPrivileges[] }): ReactNode {
  return missing.map((each) => <Offer key={accountKey(each.account)} {...each} />);
}
