import { pino } from 'pino';
import type { Target } from '@/db/address';
import type { Database } from '@/db/database';
import { Failure } from '@/db/failure';
import { inspectContext } from '@/lib/base/mysql/server/inspect';
import { applyChange, previewChange } from '@/lib/changes/intents/apply';
import type { Intent } from '@/lib/changes/intents/intents';
import { createChangeHistory } from '@/lib/state/history/change-history';

/** Makes one of the demo's own changes, unless there is nothing to do. */
export async function applyIntent(db: Database, root: Target, intent: Intent): Promise<void> {
  const history = createChangeHistory('command', pino({ enabled: false }));
  const { fingerprint, steps, problems } = await previewChange(await inspectContext(db, root.address), history, intent);
  if (steps.length + problems.length === 0) return;
  const result = await applyChange(root, history, intent, { fingerprint, acknowledged: true, reason: 'Sample data' });
  if (!result.ran || result.outcome.status !== 'applied')
    throw new Failure('server', `The sample could not be loaded, at ${intent.kind}.`);
}
