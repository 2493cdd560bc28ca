import type { Database } from '@/db/database';
import { SAMPLE_ACCOUNTS } from './sample-accounts';
import { SAMPLE_SHOP } from './sample-shop';

export async function loadSample(db: Database): Promise<void> {
  for (const script of [SAMPLE_SHOP, SAMPLE_ACCOUNTS]) {
    for (const statement of script.split(/;\n/).filter((text) => text.trim())) await db.query(statement);
  }
}
