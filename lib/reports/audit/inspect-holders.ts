import { seesEveryObject } from '@/lib/base/mysql/server/operator';
import { ANY_PRIVILEGE, asAnyPrivilege } from '@/lib/identity/access/any-privilege';
import type { Question } from '@/lib/identity/access/decide';
import { inspectQuestion } from '@/lib/identity/access/inspect';
import { DATA_PRIVILEGES, readExposures } from '@/lib/identity/access/inspect-exposures';
import { whoCanAny, type Holder } from '@/lib/identity/access/who-can';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { findTemporarySource, type TemporaryAccess } from '@/lib/identity/temporary/access';
import { readAllTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { groupBy, pageWithin } from '@/lib/base/util/lists';
import { includesText } from '@/lib/base/util/words';
import { wholeCatalog } from '@/lib/identity/access/grant-cache';
import { type Cache, NO_CACHE } from '@/lib/base/util/cache';

const PAGE_SIZE = 50;
const UNSEEN_EXPOSURES =
  'Others may reach it through a view or routine that runs with its definer’s rights. Seeing all of those needs SELECT on *.*.';

export interface TimedHolder extends Holder {
  /** The holder's privilege rests on this temporary access, in whole or in part. */
  temporary?: TemporaryAccess;
}

export interface Holders {
  /** The question's privilege may be "any read" or "any write". */
  question: Question;
  rows: TimedHolder[];
  /** This says what the answer may lack, if the operator cannot see everything. */
  caveat?: string;
}

export async function readHolders(
  context: Context,
  query: Record<string, string | undefined>,
  cache: Cache = NO_CACHE,
): Promise<Holders> {
  const typed = query.privilege || 'SELECT';
  const any = asAnyPrivilege(typed);
  const question = await inspectQuestion(context, { ...query, privilege: any ? 'SELECT' : typed });
  const privileges = any ? ANY_PRIVILEGE[any] : [question.privilege];
  const isAboutData = privileges.some((privilege) => DATA_PRIVILEGES.includes(privilege));
  const [databases, exposures, temporary] = await Promise.all([
    readDatabases(context.db),
    isAboutData ? readExposures(context) : [],
    readAllTemporaryAccess(context.db, cache),
  ]);
  const questions = privileges.map((privilege) => ({ ...question, privilege }));
  const holders = await cache.get(
    `who can ${JSON.stringify(questions)}`,
    async () => whoCanAny(await wholeCatalog(context, cache), questions, databases, exposures),
    [databases, exposures],
  );
  const byAccount = groupBy(temporary, ({ account }) => accountKey(account));
  const rows = holders
    .filter(({ account }) => !query.q || includesText(accountLabel(account), query.q))
    .map((holder): TimedHolder => {
      const own = byAccount.size > 0 ? byAccount.get(accountKey(holder.account)) : undefined;
      return own ? { ...holder, temporary: findTemporarySource(own, holder.reasons) } : holder;
    });
  const caveat = isAboutData && !seesEveryObject(context.operator) ? UNSEEN_EXPOSURES : undefined;
  return { question: any ? { ...question, privilege: `any ${any}` } : question, rows, caveat };
}

export interface AccessPage extends Holders {
  total: number;
  /** This many holders can do it right after signing in. */
  now: number;
  /** This many of those can do it on only part of the object. */
  inPart: number;
  page: number;
  pageSize: number;
}

export async function listAccess(
  context: Context,
  query: Record<string, string | undefined>,
  cache?: Cache,
): Promise<AccessPage> {
  const { question, rows, caveat } = await readHolders(context, query, cache);
  const page = pageWithin(query.page, rows.length, PAGE_SIZE);
  const now = rows.filter(({ when, barred }) => when === 'sign-in' && !barred);
  return {
    question,
    caveat,
    rows: rows.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE),
    total: rows.length,
    now: now.length,
    inPart: now.filter(({ parts }) => parts).length,
    page,
    pageSize: PAGE_SIZE,
  };
}
