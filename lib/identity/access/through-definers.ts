import { accountFromKey } from '@/lib/base/mysql/names/account';
import { scopeKey, type Scope } from '@/lib/base/mysql/privileges/grant';
import { getOrCreate, groupBy } from '@/lib/base/util/lists';
import { coversDatabase } from '@/lib/identity/grants/patterns';
import { reachedBy } from './access-changes';
import { answerFor, type Answer } from './answer';
import { Catalog } from './catalog';
import type { Question } from './decide';
import { objectLabel } from './explain';
import { definerReaches, entranceOf, exposureLabel, type Exposure } from './exposure';

const isWithin = ({ target }: Exposure, { privilege, database, table, routine }: Question): boolean =>
  target.privilege === privilege &&
  !routine &&
  (database ?? target.database) === target.database &&
  (table ?? target.table) === target.table;

/** Finds those who reach a table of the object only through a view or routine that runs with its definer's rights. */
export function throughDefiners(
  catalog: Catalog,
  question: Question,
  exposures: Exposure[],
): (Answer & { parts: string[] })[] {
  const working = exposures.filter((exposure) => isWithin(exposure, question) && definerReaches(catalog, exposure));
  const byEntrance = groupBy(working, (exposure) => JSON.stringify(entranceOf(exposure)));
  const askers = new Map<string, (entrance: Question) => Answer[]>();
  return [...byEntrance.values()].flatMap((alike) => {
    const entrance = entranceOf(alike[0]);
    const ask = getOrCreate(askers, entrance.privilege, () => askerOfAll(catalog, entrance.privilege));
    return ask(entrance).flatMap((answer) => {
      const principal = { ...answer.account, barred: answer.barred };
      const parts = alike
        .filter(({ target }) => answerFor(catalog, principal, target).when === 'never')
        .map((exposure) => `${objectLabel(exposure.target)} (through ${exposureLabel(exposure)})`);
      return parts.length > 0 ? [{ ...answer, parts }] : [];
    });
  });
}

/** Returns a function that finds who can use a view or routine. It asks only those with a grant that could cover it. */
export function askerOfAll(catalog: Catalog, privilege: string): (entrance: Question) => Answer[] {
  const { grants, server } = catalog.data;
  const held = [...grants].flatMap(([key, own]) =>
    own
      .filter((grant) => grant.privilege === privilege && grant.scope.level !== 'restriction')
      .map(({ scope }) => ({ key, scope })),
  );
  const byScope = [...groupBy(held, ({ scope }) => scopeKey(scope)).values()];
  return (entrance) => {
    const { database = '', table, routine } = entrance;
    const covers = (scope: Scope): boolean => {
      if (scope.level === 'database') return coversDatabase(scope.database, database, server.partialRevokes);
      if (scope.level === 'routine')
        return scope.database === database && scope.routine.toLowerCase() === routine?.name.toLowerCase();
      return scope.level === 'global' || ('table' in scope && scope.database === database && scope.table === table);
    };
    const holders = byScope
      .filter(([{ scope }]) => covers(scope))
      .flatMap((alike) => alike.map(({ key }) => accountFromKey(key)));
    return reachedBy(catalog, holders)
      .map((principal) => answerFor(catalog, principal, entrance))
      .filter(({ when }) => when !== 'never');
  };
}
