import { unlessDenied } from '@/db/failure';
import { getOrCreate } from '@/lib/base/util/lists';
import { tryStatement, type StatementVerdict } from '@/lib/firewall/protection/inspect-trial';
import { accountFromKey, accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { FileCheck } from '@/lib/gateway/replay/check-file';
import { readCatalog } from '@/lib/identity/access/inspect';
import { readTablesAndRoutines } from './inspect';
import { missingPrivileges, type MissingPrivileges } from './missing-privileges';
import { ObjectIndex } from './objects';
import { readRule, type ReadRule } from './rule-needs';

/** Each account, by its key, is to run these rules. */
export type RulesByAccount = Map<string, readonly string[]>;

export const forEachMember = (members: readonly string[], rules: readonly string[]): RulesByAccount =>
  new Map(members.map((member) => [member, rules]));

/** An operator who may not read the grant tables is told of nothing. */
export async function inspectMissingPrivileges(context: Context, wanted: RulesByAccount): Promise<MissingPrivileges[]> {
  const asked = [...wanted]
    .filter(([, rules]) => rules.length > 0)
    .map(([key, rules]) => ({ account: accountFromKey(key), rules }));
  const catalog =
    asked.length > 0 &&
    (await unlessDenied(
      readCatalog(
        context,
        asked.map(({ account }) => account),
      ),
    ));
  if (!catalog) return [];
  const index = new ObjectIndex(await readTablesAndRoutines(context.db), context.server.lowerCaseNames);
  const known = new Map<string, ReadRule>();
  const read = (rule: string): ReadRule => getOrCreate(known, rule, () => readRule(rule, index));
  return asked.flatMap(({ account, rules }) => missingPrivileges(catalog, account, rules.map(read)) ?? []);
}

export interface CheckWithPrivileges extends Omit<FileCheck, 'matchedRules'> {
  missing: MissingPrivileges[];
}

/** Adds what the members lack for a file's statements, whether or not those have a rule yet. */
export async function withPrivilegesChecked(
  context: Context,
  members: string[],
  { matchedRules, ...check }: FileCheck,
): Promise<CheckWithPrivileges> {
  const rules = [...matchedRules, ...check.unmatched.flatMap(({ rule, flaw }) => (flaw ? [] : rule))];
  return { ...check, missing: await inspectMissingPrivileges(context, forEachMember(members, rules)) };
}

export interface VerdictWithPrivileges extends StatementVerdict {
  missing: MissingPrivileges[];
}

export async function tryWithPrivileges(
  context: Context,
  account: AccountName,
  text: string,
): Promise<VerdictWithPrivileges> {
  const verdict = await tryStatement(context, account, text);
  const missing = await inspectMissingPrivileges(context, forEachMember([accountKey(account)], [verdict.rule]));
  return { ...verdict, missing };
}
