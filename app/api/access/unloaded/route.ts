import { readHandler } from '@/app/_server/handler';
import { withCache } from '@/app/_server/large-reads';
import { inspectUnloadedEdits } from '@/lib/identity/access/inspect-unloaded';
import { wholeCatalog } from '@/lib/identity/access/grant-cache';
import { runtime } from '@/lib/entry/console/runtime';
import { endIfRefused } from '@/lib/entry/console/sign-in';
import { withContext } from '@/lib/base/mysql/server/inspect';

export const GET = readHandler(async (session) => {
  try {
    // The read has a connection of its own, so that the page's next question does not wait for it.
    const { edits } = await withContext(session.target, (context) =>
      withCache(context, async (cache) => inspectUnloadedEdits(context, await wholeCatalog(context, cache))),
    );
    return edits.slice(0, 200);
  } catch (error) {
    throw endIfRefused(runtime().sessions, session, error);
  }
});
