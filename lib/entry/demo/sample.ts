import { pino } from 'pino';
import type { Target } from '@/db/address';
import { withDatabase } from '@/db/database';
import { Failure } from '@/db/failure';
import { applyChange, previewChange } from '@/lib/changes/intents/apply';
import type { Intent } from '@/lib/changes/intents/intents';
import { createChangeHistory } from '@/lib/state/history/change-history';
import { inspectContext } from '@/lib/base/mysql/server/inspect';
import { SAMPLE_ACCOUNTS } from './sample-accounts';
import { SAMPLE_FIREWALL } from './sample-firewall';
import { loadSampleHistory } from './sample-history';
import { SAMPLE_SHOP } from './sample-shop';

const INTENTS: Intent[] = [{ kind: 'history.setup' }, ...SAMPLE_FIREWALL];

export function loadSample(root: Target): Promise<void> {
  const history = createChangeHistory('command', pino({ enabled: false }));
  return withDatabase(root, async (db) => {
    for (const statement of (SAMPLE_SHOP + SAMPLE_ACCOUNTS).split(/;\n/).filter((text) => text.trim()))
      await db.query(statement);
    for (const intent of INTENTS) {
      const { fingerprint } = await previewChange(await inspectContext(db, root.address), history, intent);
      const result = await applyChange(root, history, intent, {
        fingerprint,
        acknowledged: true,
        reason: 'Sample data',
      });
      if (!result.ran || result.outcome.status !== 'applied')
        throw new Failure('server', `The sample could not be loaded, at ${intent.kind}.`);
    }
    await loadSampleHistory(db);
  });
}
