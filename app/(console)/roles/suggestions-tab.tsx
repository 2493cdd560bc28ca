import type { ReactNode } from 'react';
import { withCache } from '@/app/_server/large-reads';
import { attempt } from '@/app/_server/session';
import { AccountLink } from '@/components/names/account-name';
import { SuggestionForm } from '@/components/roles/lazy-views';
import { LeftOutAccounts } from '@/components/roles/left-out-accounts';
import { SuggestionList } from '@/components/roles/suggestion-list';
import { ButtonLink } from '@/components/ui/button';
import { EmptyState } from '@/components/ui/empty-state';
import { FailureState } from '@/components/ui/failure-state';
import { Link } from '@/components/ui/link';
import { accountFromKey, accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Cache } from '@/lib/base/util/cache';
import { extrasOf } from '@/lib/changes/role-suggestions/extras';
import { readProposal, suggestFromAccount } from '@/lib/changes/role-suggestions/inspect';
import { wholeCatalog } from '@/lib/identity/access/grant-cache';
import { SUGGESTED_ROLES } from '@/lib/navigation/paths';

async function rankedSuggestions(context: Context, cache: Cache, wanted: string | undefined): Promise<ReactNode> {
  const { suggestions, leftOut } = await readProposal(context, cache);
  // A suggestion that has been taken is gone, and the best of the others is shown.
  const current = Math.max(
    0,
    suggestions.findIndex(({ role }) => accountKey(role) === wanted),
  );
  const suggestion = suggestions[current];
  if (!suggestion) {
    return (
      <div className="space-y-4">
        <div className="panel">
          <EmptyState title="No roles to suggest">
            No role was found that would save grants and leave everyone’s access as it is. You can still make a role
            from one account, with the button above.
          </EmptyState>
        </div>
        <LeftOutAccounts leftOut={leftOut} />
      </div>
    );
  }
  const summaries = suggestions.map(({ role, isExisting, members, grants, nearMisses, saved, leftOut: omitted }) => ({
    role,
    isExisting,
    saved,
    members: members.length,
    grants: grants.length,
    nearMisses: nearMisses.length,
    leftOut: omitted.length,
  }));
  const extras = extrasOf(await wholeCatalog(context, cache), suggestion);
  return (
    <>
      <SuggestionList summaries={summaries} current={current} />
      <SuggestionForm key={accountKey(suggestion.role)} suggestion={suggestion} extras={extras} />
    </>
  );
}

async function roleFromAccount(context: Context, cache: Cache, account: AccountName): Promise<ReactNode> {
  const suggestion = await suggestFromAccount(context, account, cache);
  if ('reason' in suggestion) {
    return (
      <div className="panel">
        <EmptyState
          title={`No role can be made from ${accountLabel(account)}`}
          action={<ButtonLink href={SUGGESTED_ROLES}>See all suggestions</ButtonLink>}
        >
          {suggestion.reason}
        </EmptyState>
      </div>
    );
  }
  const extras = extrasOf(await wholeCatalog(context, cache), suggestion);
  return (
    <>
      <p className="mb-4 wrap-anywhere">
        This role is made from the direct grants of <AccountLink name={account} />.{' '}
        <Link href={SUGGESTED_ROLES} className="link">
          See all suggestions
        </Link>
      </p>
      <SuggestionForm key={accountKey(account)} suggestion={suggestion} extras={extras} goTo={SUGGESTED_ROLES} />
    </>
  );
}

interface SuggestionsTabProps {
  context: Context;
  /** This is the role of the suggestion to draw. */
  wanted: string | undefined;
  /** With an account here, the one suggestion is made from its grants. */
  from: string | undefined;
}

/** Finding roles can take seconds on a large server, so the rest of the page does not wait for this. */
export async function SuggestionsTab({ context, wanted, from }: SuggestionsTabProps): Promise<ReactNode> {
  const result = await attempt(() =>
    withCache(context, (cache) =>
      from ? roleFromAccount(context, cache, accountFromKey(from)) : rankedSuggestions(context, cache, wanted),
    ),
  );
  return result.ok ? result.value : <FailureState failure={result} />;
}
