import { readHandler } from '@/app/_server/handler';
import { reusing } from '@/app/_server/in-turn';
import { readUnloadedEdits } from '@/lib/identity/access/inspect-unloaded';
import { wholeCatalog } from '@/lib/identity/access/reuse';
import { runtime } from '@/lib/entry/console/runtime';
import { endIfRefused } from '@/lib/entry/console/sign-in';
import { withContext } from '@/lib/base/mysql/server/inspect';

export const GET = readHandler(async (session) => {
  try {
    // On a connection of its own, so that the page's next question does not wait for it.
    const edits = await withContext(session.target, (context) =>
      reusing(context, async (reuse) => readUnloadedEdits(context, await wholeCatalog(context, reuse), reuse)),
    );
    return edits.slice(0, 200);
  } catch (error) {
    throw endIfRefused(runtime().sessions, session, error);
  }
});
