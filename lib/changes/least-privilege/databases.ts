// No rule shows which database a client connects to, or which tables a look-up in information_schema asks about.

import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { COLUMN_PRIVILEGES, TABLE_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import { LISTS_TABLES } from './doubts';
import { firstFound, type Holdings } from './holdings';
import type { SchemaObjects } from './inventory';
import { isServerSchema, isTable, namesOf, type ObjectIndex } from './objects';
import type { ReadRule } from './rule-needs';

/** Any of these shows a table with its columns. The first gives no access to its rows. */
const SHOWS_TABLE = ['REFERENCES', 'SELECT', 'INSERT', 'UPDATE'];
/** Each of these lets a client use a database, and alone gives no access to its rows. */
const HARMLESS = ['LOCK TABLES', 'SHOW VIEW', 'REFERENCES', 'CREATE TEMPORARY TABLES'];
const ABOUT_TABLES = /^(tables|columns|statistics|partitions|key_column_usage|view|st_geometry_columns)|_constraints/;

export const listsTables = ({ rule, lookUps }: ReadRule): boolean =>
  LISTS_TABLES.test(rule) || lookUps.some((table) => ABOUT_TABLES.test(table));

/**
 * Returns the databases that the account may be working in: those that it has a grant in, or that its rules use. If no
 * rule shows a default database, those that it reaches by a global privilege count too.
 */
export function workingDatabases(all: string[], rules: ReadRule[], holdings: Holdings): string[] {
  const needs = rules.flatMap((read) => read.needs);
  const used = new Set(needs.flatMap(({ candidates }) => candidates.map(({ database }) => database)));
  const showsDefault = needs.some(({ isQualified, candidates }) => !isQualified && candidates.length > 0);
  const aboutDatabases = rules.filter(({ verb }) => verb === 'USE' || verb === 'SHOW');
  const mentioned = new Set(aboutDatabases.flatMap(({ tokens }) => tokens.flatMap(namesOf)));
  const isLikely = (database: string): boolean =>
    holdings.isGrantedIn(database) ||
    used.has(database) ||
    mentioned.has(database.toLowerCase()) ||
    (!showsDefault && (database === 'mysql' || !isServerSchema(database)));
  return all.filter((database) => isLikely(database) && holdings.canUse(database));
}

/** Returns the least of the account's grants that lets it go on seeing the tables of a database. */
export function toSeeTables(database: string, index: ObjectIndex, holdings: Holdings): Grant[] {
  if (isServerSchema(database) && !holdings.isGrantedIn(database)) return [];
  const whole = firstFound(SHOWS_TABLE, (privilege) => holdings.onDatabase(database, privilege));
  if (whole.length > 0) return whole;
  return index
    .inside(database)
    .filter(isTable)
    .flatMap((table) => firstFound([...SHOWS_TABLE, ...TABLE_PRIVILEGES], (each) => holdings.onObject(table, each)));
}

/** Returns the least of the account's grants that lets it go on connecting to a database. */
export function toConnect(database: string, { columns }: SchemaObjects, holdings: Holdings): Grant[] {
  const harmless = firstFound(HARMLESS, (privilege) => holdings.onDatabase(database, privilege));
  if (harmless.length > 0) return harmless;
  const inside = columns.filter((column) => column.database === database);
  const onColumn = firstFound(COLUMN_PRIVILEGES, (privilege) =>
    inside
      .map((column): Grant => ({ scope: { level: 'column', ...column }, privilege }))
      .filter((grant) => holdings.has(grant)),
  );
  const held = holdings.grants.filter((grant) => holdings.isIn(grant, database));
  const onDatabase = firstFound(TABLE_PRIVILEGES, (privilege) => holdings.onDatabase(database, privilege));
  return [...onColumn, ...onDatabase, ...held].slice(0, 1);
}
