import { objectLabel } from '@/lib/identity/access/explain';
import { parseObjectName } from '@/lib/identity/access/object-name';
import { holderRows, holdersTable } from '@/lib/reports/audit/holder-rows';
import { readHolders, type Holders } from '@/lib/reports/audit/inspect-holders';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { toCsv } from '@/lib/base/util/csv';
import { firstOf, itemAt } from '@/lib/base/util/lists';
import type { Surveyed } from '@/lib/changes/estate/survey';
import { accessJson } from './access-json';
import { addToJson, startJson } from './json';
import { oneLine, print } from './process';
import { askServers, printByServer, requireAllKnown, rowsOfAll, serversJson } from './servers';
import { describeStanding } from './standing-json';
import { commandTarget, type ServersFlags } from './target';

interface WhoFlags extends ServersFlags {
  format: 'text' | 'csv' | 'json';
  json?: boolean;
}

type Query = Parameters<typeof readHolders>[1];

function holdersJson(holders: Holders) {
  return holderRows(holders).map((row, index) => {
    const holder = itemAt(holders.rows, index);
    return { ...row, ...accessJson(holder, holder.temporary) };
  });
}

function noticesJson(holders: Holders | undefined) {
  return { notices: holders?.caveat ? [{ code: 'definers-unseen', text: holders.caveat }] : [] };
}

function printText(holders: Holders): void {
  const rows = holderRows(holders);
  for (const { account, when, state, where, why, ends } of rows) {
    print(
      oneLine(`${account}: ${where.join(', ')} ${when}${state && ` (${state})`}${ends && `, temporary until ${ends}`}`),
    );
    for (const reason of why) print(oneLine(`  ${reason}`));
  }
  if (rows.length === 0) print(`Nobody has ${holders.question.privilege} on ${objectLabel(holders.question)}.`);
}

function printCsv(table: string[][]): void {
  process.stdout.write(toCsv(table, { bom: false }));
}

/** An unknown server gets a row of its own, because a spreadsheet keeps no exit status. */
function tableOfAll(answers: Surveyed<Holders>[]): string[][] {
  const columns = firstOf(holdersTable({ question: { privilege: '' }, rows: [] }));
  const rows = answers.flatMap(({ server, standing, value }) => {
    if (standing.kind === 'unknown')
      return [[server, standing.kind, ...columns.map((name) => (name === 'why' ? describeStanding(standing) : ''))]];
    return (value ? holdersTable(value).slice(1) : []).map((row) => [server, standing.kind, ...row]);
  });
  return [['server', 'standing', ...columns], ...rows];
}

async function whoOnServers(query: Query, flags: WhoFlags): Promise<void> {
  // The bare list of --format json would have no place for a server that is unknown.
  if (flags.format === 'json') startJson();
  const answers = await askServers(flags, (context) => readHolders(context, query));
  if (flags.json || flags.format === 'json') {
    addToJson({ holders: rowsOfAll(answers, holdersJson), servers: serversJson(answers, noticesJson) });
  } else if (flags.format === 'csv') {
    for (const { server, value } of answers)
      if (value?.caveat) process.stderr.write(`portcullis: ${server}: ${value.caveat}\n`);
    printCsv(tableOfAll(answers));
  } else {
    printByServer(answers, (holders) => {
      printText(holders);
      if (holders.caveat) print(`Note: ${holders.caveat}`);
    });
  }
  requireAllKnown(answers);
}

export async function who(privilege: string, object: string, flags: WhoFlags): Promise<void> {
  const query = { privilege, ...parseObjectName(object) };
  if (flags.server) return whoOnServers(query, flags);
  const holders = await withContext(await commandTarget(flags), (context) => readHolders(context, query));
  if (flags.json) return addToJson({ holders: holdersJson(holders), ...noticesJson(holders) });
  if (holders.caveat) process.stderr.write(`portcullis: ${holders.caveat}\n`);
  if (flags.format === 'csv') return printCsv(holdersTable(holders));
  if (flags.format === 'json') return print(JSON.stringify(holderRows(holders), null, 2));
  printText(holders);
}
