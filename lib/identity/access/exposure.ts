import type { AccountName } from '@/lib/base/mysql/names/account';
import { answerFor } from './answer';
import type { Catalog } from './catalog';
import type { Question } from './decide';

/** A view or routine that runs with its definer's rights lets its users reach a table, with one privilege. */
export interface Exposure {
  kind: 'view' | 'procedure' | 'function';
  database: string;
  name: string;
  definer: AccountName;
  target: { privilege: string; database: string; table: string };
}

export function exposureLabel({ kind, database, name }: Exposure): string {
  return `the ${kind} ${database}.${name}`;
}

/** Returns what an account needs in order to use the view or routine. */
export function entranceOf({ kind, database, name, target }: Exposure): Question {
  if (kind === 'view') return { privilege: target.privilege, database, table: name };
  return { privilege: 'EXECUTE', database, routine: { name, type: kind === 'function' ? 'FUNCTION' : 'PROCEDURE' } };
}

/** The definer has its default roles, even if it is locked. A privilege on some columns may be all that it needs. */
export function definerReaches(catalog: Catalog, { definer, target }: Exposure): boolean {
  if (!catalog.find(definer)) return false;
  const { when, obstacles } = answerFor(catalog, definer, target);
  return when === 'sign-in' || obstacles.some(({ kind }) => kind === 'some-columns');
}
