import type { Target } from '@/db/address';
import { withDatabase } from '@/db/database';
import type { Intent } from '@/lib/changes/intents/intents';
import { applyIntent } from './apply-intent';
import { SAMPLE_ACCOUNTS } from './sample-accounts';
import { SAMPLE_FIREWALL } from './sample-firewall';
import { loadSampleHistory } from './sample-history';
import { SAMPLE_SHOP } from './sample-shop';

const INTENTS: Intent[] = [{ kind: 'history.setup' }, ...SAMPLE_FIREWALL];

export function loadSample(root: Target): Promise<void> {
  return withDatabase(root, async (db) => {
    for (const statement of (SAMPLE_SHOP + SAMPLE_ACCOUNTS).split(/;\n/).filter((text) => text.trim()))
      await db.query(statement);
    for (const intent of INTENTS) await applyIntent(db, root, intent);
    await loadSampleHistory(db);
  });
}
