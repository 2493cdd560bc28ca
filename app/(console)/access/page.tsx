import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { inTurn } from '@/app/_server/in-turn';
import { WhoCan } from '@/components/access/who-can';
import { listAccess } from '@/lib/access/inspect';
import { readPrivilegeNames } from '@/lib/grants/inspect';
import { PAGES } from '@/lib/navigation/paths';

export const metadata: Metadata = { title: 'Access' };

export default consolePage(PAGES.access, async (context, { query }) => (
  <WhoCan
    initial={await inTurn(context, () => listAccess(context, query))}
    privileges={await readPrivilegeNames(context.db)}
  />
));
