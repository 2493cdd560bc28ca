import type { Target } from '@/db/address';
import { withDatabase } from '@/db/database';
import { inspectContext } from '@/lib/base/mysql/server/inspect';
import type { Intent } from '@/lib/changes/intents/intents';
import { applyIntent } from './apply-intent';
import { PASSWORD_AGES, SAMPLE_ACCOUNTS } from './sample-accounts';
import { SAMPLE_FIREWALL } from './sample-firewall';
import { loadSampleHistory } from './sample-history';
import { sampleMess } from './sample-mess';
import { SAMPLE_SHOP } from './sample-shop';

const INTENTS: Intent[] = [{ kind: 'history.setup' }, ...SAMPLE_FIREWALL];

export function loadSample(root: Target): Promise<void> {
  return withDatabase(root, async (db) => {
    const { plugins } = (await inspectContext(db, root.address)).server;
    const mess = sampleMess(plugins.includes('mysql_native_password') ? 'mysql_native_password' : 'sha256_password');
    for (const statement of (SAMPLE_SHOP + SAMPLE_ACCOUNTS + mess + PASSWORD_AGES)
      .split(/;\n/)
      .filter((text) => text.trim()))
      await db.query(statement);
    for (const intent of INTENTS) await applyIntent(db, root, intent);
    await loadSampleHistory(db);
  });
}
