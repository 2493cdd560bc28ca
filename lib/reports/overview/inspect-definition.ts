import { toFailure, unlessDenied } from '@/db/failure';
import { sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { account, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { tokenize } from '@/lib/base/mysql/sql/tokens';
/** Masks whatever follows AS, which is a hash for the first factor and may be one for the others. */
export function withoutHashes(statement: string): string {
  let previous = '';
  const masked = tokenize(statement).map(({ kind, text }) => {
    if (kind === 'space') return text;
    const isHash = previous === 'AS';
    previous = text;
    return isHash ? '<secret>' : text;
  });
  return masked.join('');
}

export interface Definition {
  /** Each is undefined when the operator may not see it. */
  creation?: string;
  grants?: string[];
}

export async function readDefinition({ db, operator }: Context, name: AccountName): Promise<Definition> {
  // An operator may always see their own, but only by this name.
  const who = sameAccount(name, operator.name) ? sql`CURRENT_USER()` : account(name);
  const show = (statement: Sql): Promise<string[] | undefined> =>
    unlessDenied(selectValues(db, statement)).catch((error: unknown) =>
      toFailure(error).kind === 'server' ? undefined : Promise.reject(error),
    );
  const [creation] = (await show(sql`SHOW CREATE USER ${who}`)) ?? [];
  return { creation: creation && withoutHashes(creation), grants: await show(sql`SHOW GRANTS FOR ${account(name)}`) };
}
