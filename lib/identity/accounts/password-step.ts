import { nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { account, identifier, join, literal, secret, sql } from '@/lib/base/mysql/sql/sql';
import type { Effect } from '@/lib/base/plan/effect';
import type { Step } from '@/lib/base/plan/plan';
import { generatePassword } from './password-generator';

export interface SharedPassword {
  accounts: readonly AccountName[];
  /** Without a password, one is generated, and the outcome shows it. */
  password?: string;
  /** Without a plugin, each account keeps its own. */
  plugin?: string;
  /** The current password of these accounts stays as their secondary one. */
  retaining?: readonly AccountName[];
}

/**
 * Gives the accounts one password in one atomic statement, which RANDOM PASSWORD cannot do. Every plan generates anew.
 * Only the statement's masked form is shown and fingerprinted, so the password that counts is that of the plan that runs.
 */
export function sharedPasswordStep(
  { accounts, password: typed, plugin = '', retaining = [] }: SharedPassword,
  server: ServerFacts,
): Pick<Step, 'sql' | 'effects' | 'generated'> {
  const password = typed ?? generatePassword(server);
  const names = accounts.map(nameOnly);
  const retains = (name: AccountName): boolean => retaining.some((other) => sameAccount(name, other));
  const clauses = names.map((name) =>
    join(
      [
        sql`${account(name)} IDENTIFIED`,
        !!plugin && sql`WITH ${identifier(plugin)}`,
        sql`BY ${secret(literal(password))}`,
        retains(name) && sql`RETAIN CURRENT PASSWORD`,
      ],
      ' ',
    ),
  );
  const credential = { plugin, password: 'set', length: Buffer.byteLength(password) } as const;
  return {
    sql: join([sql`ALTER USER`, join(clauses, ',\n  ')], names.length > 1 ? '\n  ' : ' '),
    effects: names.map((name): Effect => ({
      kind: 'credential',
      account: name,
      credential,
      earlier: retains(name) ? 'retained' : 'replaced',
    })),
    ...(typed === undefined && { generated: names.map((name) => ({ ...name, password })) }),
  };
}
