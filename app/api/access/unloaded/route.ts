import { readHandler } from '@/app/_server/handler';
import { inTurn } from '@/app/_server/in-turn';
import { readCatalog } from '@/lib/access/inspect';
import { inspectUnloadedEdits } from '@/lib/access/inspect-unloaded';
import { runtime } from '@/lib/console/runtime';
import { endIfRefused } from '@/lib/console/sign-in';
import { withContext, type Context } from '@/lib/mysql/server/inspect';

async function readEdits(context: Context): Promise<string[]> {
  const { edits } = await inspectUnloadedEdits(context, await readCatalog(context));
  return edits.slice(0, 200);
}

export const GET = readHandler(async (session) => {
  try {
    // On a connection of its own, so that the page's next question does not wait for it.
    return await withContext(session.target, (context) => inTurn(context, () => readEdits(context)));
  } catch (error) {
    throw endIfRefused(runtime().sessions, session, error);
  }
});
