import { objectLabel } from '@/lib/identity/access/explain';
import { parseObjectName } from '@/lib/identity/access/object-name';
import { holderRows, holdersTable } from '@/lib/reports/audit/holder-rows';
import { readHolders } from '@/lib/reports/audit/inspect-holders';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { toCsv } from '@/lib/base/util/csv';
import { oneLine, print } from './process';
import { commandTarget, type ConnectFlags } from './target';

export async function who(
  privilege: string,
  object: string,
  flags: ConnectFlags & { format: 'text' | 'csv' | 'json' },
): Promise<void> {
  const query = { privilege, ...parseObjectName(object) };
  const holders = await withContext(await commandTarget(flags), (context) => readHolders(context, query));
  if (holders.caveat) process.stderr.write(`portcullis: ${holders.caveat}\n`);
  if (flags.format === 'csv') return void process.stdout.write(toCsv(holdersTable(holders), { bom: false }));
  const rows = holderRows(holders);
  if (flags.format === 'json') return print(JSON.stringify(rows, null, 2));
  for (const { account, when, state, where, why, ends } of rows) {
    print(
      oneLine(`${account}: ${where.join(', ')} ${when}${state && ` (${state})`}${ends && `, temporary until ${ends}`}`),
    );
    for (const reason of why) print(oneLine(`  ${reason}`));
  }
  if (rows.length === 0) print(`Nobody has ${holders.question.privilege} on ${objectLabel(holders.question)}.`);
}
