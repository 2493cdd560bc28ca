import { sameAccount } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { readRoleGraph } from '@/lib/identity/roles/inspect';
import type { Hashing } from './hashing';
import { readPasswords } from './inspect-passwords';
import { discardForUser, giveUser, ReadAcross, rotateUser, type Across, type GiveUser } from './model';
import { checkedDiscard, passwordForHire, passwordForRotation, type Holding } from './one-password';

async function readHashing({ db }: Context): Promise<Hashing> {
  const rows = await selectRows<{ Variable_name: string; Value: string }>(
    db,
    sql`SHOW GLOBAL VARIABLES LIKE 'caching_sha2_password%'`,
  );
  const value = (name: string): string | undefined =>
    rows.find((row) => row.Variable_name === `caching_sha2_password_${name}`)?.Value;
  return {
    rounds: Number(value('digest_rounds') ?? 0),
    format: value('storage_format') ?? 'CRYPT5',
    isEnforced: value('enforce_storage_format') === 'ON',
  };
}

async function readHolding(context: Context, user: string): Promise<Holding> {
  const { db, server } = context;
  const accounts = await readPasswords(db, user);
  return { server: server.name, rules: server, hashing: await readHashing(context), accounts };
}

async function readHire(context: Context, intent: GiveUser): Promise<Holding> {
  const holding = await readHolding(context, intent.user);
  const held = (await readRoleGraph(context.db, [intent])).rolesOf(intent);
  return {
    ...holding,
    accounts: holding.accounts.filter((account) => sameAccount(account, intent)),
    hasRoles: intent.roles.every((wanted) => held.some(({ role }) => sameAccount(role, wanted))),
  };
}

/** Reads the servers that are changed directly, and leaves out those that cannot be read. */
export type ReadEach = (read: (context: Context) => Promise<Holding>) => Promise<Holding[]>;

async function readAcross(intent: { kind: string }, readEach: ReadEach): Promise<Across | undefined> {
  const holdingsOf = (user: string): Promise<Holding[]> => readEach((each) => readHolding(each, user));
  if (intent.kind === 'rotation.start') {
    const { data } = rotateUser.safeParse(intent);
    return data && passwordForRotation(data.user, data.password !== undefined, await holdingsOf(data.user));
  }
  if (intent.kind === 'rotation.discard') {
    const { data } = discardForUser.safeParse(intent);
    return data && checkedDiscard(data.user, await holdingsOf(data.user));
  }
  const data = intent.kind === 'user.give' ? giveUser.safeParse(intent).data : undefined;
  return data && passwordForHire(data.password !== undefined, await readEach((each) => readHire(each, data)));
}

/**
 * Adds to an intent what each server's plan must know of the others: the one password, or that an earlier run chose it.
 * The result may hold a password and hashes.
 */
export async function intentAcross<Intent extends { kind: string }>(
  intent: Intent,
  readEach: ReadEach,
): Promise<Intent> {
  const across = await readAcross(intent, readEach);
  return across ? { ...intent, across: new ReadAcross(across) } : intent;
}
