import { scopeKey, scopeLabel } from '@/lib/base/mysql/privileges/grant';
import {
  GRANT_OPTION,
  hasOwnGrantOption,
  isDynamic,
  PRIVILEGES_AT,
  STATIC_PRIVILEGES,
} from '@/lib/base/mysql/privileges/levels';
import { grantSchema } from '@/lib/identity/grants/model';
import type { WrittenGrant } from './model';
import { readPlace, type Place } from './names';
import { Fault, isEmpty, type Text, type Value } from './tree';
import { checked, itemsOf, nearest, onlyOnce, pairsOf, textOf } from './values';

const PLACES =
  "A grant is on '*.*', db.*, db.table, db.table.column, procedure db.name, function db.name or proxy user@host. In a database name, the wildcard is %.";

function placeOf(key: Text, isRevoke: boolean): Place {
  const place = readPlace(key.text);
  if (!isRevoke && place) return place;
  if (place?.scope.level === 'database' && !place.isPattern) return { scope: { ...place.scope, level: 'restriction' } };
  throw new Fault(key.line, isRevoke ? 'A partial revoke is on one database, such as mysql.*.' : PLACES);
}

function wordsOf(item: Value): string[] {
  const text = textOf(item, 'A privilege');
  if (/[()]/.test(text))
    throw new Fault(item.line, 'Give each column its own line, as in shop.orders.total: [SELECT].');
  return text.split(',').map((words) => words.trim().replace(/\s+/g, ' ').toUpperCase());
}

function requireKnown(privilege: string, { scope }: Place, line: number): void {
  // Plugins and clouds add dynamic privileges, so only a server can tell whether one exists.
  if (!isDynamic(privilege) || /^[A-Z0-9]+(_[A-Z0-9]+)+$/.test(privilege)) return;
  const near = nearest(privilege, [...STATIC_PRIVILEGES, GRANT_OPTION, 'PROXY', 'ALL']);
  const hint = `There, use ALL or ${PRIVILEGES_AT[scope.level].join(', ')}.`;
  throw new Fault(
    line,
    near
      ? `${privilege} is not a privilege. Did you mean ${near}?`
      : `A privilege on ${scopeLabel(scope)} is unknown. ${hint}`,
  );
}

function grantsOn(place: Place, value: Value): WrittenGrant[] {
  const { scope, isPattern } = place;
  const listed = itemsOf(value, 'The privileges').flatMap((item) =>
    wordsOf(item).map((words) => {
      const [, name = '', option] = /^(.*?)(?: (WITH|WITHOUT) GRANT OPTION)?$/.exec(words) ?? [];
      return { privilege: name.replace(/^ALL PRIVILEGES$/, 'ALL'), option, line: item.line };
    }),
  );
  const hasOption = listed.some(({ privilege }) => privilege === GRANT_OPTION);
  return listed.flatMap(({ privilege, option, line }): WrittenGrant[] => {
    if (privilege === 'USAGE' || (privilege === GRANT_OPTION && scope.level === 'proxy')) return [];
    if (privilege !== 'ALL') requireKnown(privilege, place, line);
    if (option && (privilege === 'ALL' || !hasOwnGrantOption(privilege)))
      throw new Fault(line, `List it by itself, as in [${privilege}, GRANT OPTION]. It covers all in the list.`);
    const grantable = option ? option === 'WITH' : hasOption;
    if (privilege === 'ALL' && scope.level === 'global') return [{ scope, privilege, grantable }];
    return (privilege === 'ALL' ? PRIVILEGES_AT[scope.level] : [privilege]).map((each) => ({
      ...checked(grantSchema, { scope, privilege: each, grantable }, line, scopeLabel(scope)),
      ...(isPattern && { isPattern }),
    }));
  });
}

export function readGrants(value: Value | undefined, key: 'grants' | 'partial_revokes'): WrittenGrant[] {
  const once = onlyOnce();
  return pairsOf(value, `Under ${key}, write lines such as shop.*: [SELECT], without a dash.`).flatMap(
    ([name, list]) => {
      const place = placeOf(name, key === 'partial_revokes');
      once(`${scopeKey(place.scope)}\0${!!place.isPattern}`, name.line, scopeLabel(place.scope));
      if (isEmpty(list)) throw new Fault(name.line, 'The privileges are missing. List them, as in [SELECT, INSERT].');
      return grantsOn(place, list);
    },
  );
}
