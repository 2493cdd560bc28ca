import type { Metadata } from 'next';
import { Suspense } from 'react';
import { consolePage } from '@/app/_server/console-page';
import { withCache } from '@/app/_server/large-reads';
import { RoleGraph, RoleMatrix } from '@/components/roles/lazy-views';
import { RoleList } from '@/components/roles/role-list';
import { RolesHeader } from '@/components/roles/roles-header';
import { TemporaryList } from '@/components/temporary/temporary-list';
import { EmptyState } from '@/components/ui/empty-state';
import { Loading } from '@/components/ui/table';
import { Tabs } from '@/components/ui/tabs';
import { unlessDenied } from '@/db/failure';
import { missingAbilities } from '@/lib/base/mysql/server/abilities';
import { PAGES, tabsOf } from '@/lib/navigation/paths';
import { readRoleOverview } from '@/lib/identity/roles/inspect-overview';
import { summariseRoles } from '@/lib/identity/roles/overview';
import { readAllTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { withFlaws } from '@/lib/identity/temporary/inspect-health';
import type { Cache } from '@/lib/base/util/cache';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { SuggestionsTab } from './suggestions-tab';

export const metadata: Metadata = { title: 'Roles' };

const TABS = { list: 'List', matrix: 'Matrix', graph: 'Graph', suggestions: 'Suggestions' };

async function readRoles(context: Context, cache: Cache) {
  const overview = await cache.get('roles', () => readRoleOverview(context));
  const temporaryRoles = (await readAllTemporaryAccess(context.db, cache)).filter(({ role }) => role);
  const summaries = await cache.get('role list', () => Promise.resolve(summariseRoles(overview)));
  return { overview, summaries, temporary: await withFlaws(context, temporaryRoles) };
}

export default consolePage(PAGES.roles, async (context, { query }) => {
  const {
    overview,
    summaries = [],
    temporary = [],
  } = (await unlessDenied(withCache(context, (cache) => readRoles(context, cache)))) ?? {};
  const cannot = missingAbilities(context);
  const { tabs, current } = tabsOf(PAGES.roles, TABS, query.tab);
  return (
    <>
      <RolesHeader cannot={cannot} blind={!overview} />
      {overview ? (
        <>
          <TemporaryList temporary={temporary} />
          <Tabs label="Roles" tabs={tabs} />
          {current === 'list' && <RoleList roles={summaries} cannot={cannot} />}
          {current === 'matrix' && <RoleMatrix overview={overview} />}
          {current === 'graph' && <RoleGraph overview={overview} />}
          {current === 'suggestions' && (
            <Suspense fallback={<Loading />}>
              <SuggestionsTab context={context} wanted={query.suggestion} from={query.from} />
            </Suspense>
          )}
        </>
      ) : (
        <EmptyState title="You cannot list roles">
          That needs SELECT on mysql.*. You can still work with roles by name, as far as your privileges go.
        </EmptyState>
      )}
    </>
  );
});
