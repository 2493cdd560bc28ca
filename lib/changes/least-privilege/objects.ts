import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { HISTORY_SCHEMA } from '@/db/history/migrations';
import { TEMPORARY_SCHEMA } from '@/db/temporary/names';
import type { Scope } from '@/lib/base/mysql/privileges/grant';
import type { Token } from '@/lib/base/mysql/sql/tokens';
import { groupBy } from '@/lib/base/util/lists';
import { SYSTEM_SCHEMAS } from '@/lib/firewall/rules/analysis';
import { SYNONYMS } from '@/lib/firewall/rules/keywords';
import { nameOf } from '@/lib/firewall/rules/tables';
import type { SchemaObjects } from './inventory';

export interface SchemaObject {
  kind: 'table' | 'view' | 'procedure' | 'function';
  database: string;
  name: string;
  scope: Scope;
  /** It runs with its caller's rights. Then `body` is its SQL, if that can be read. */
  invoker: boolean;
  body: string | null;
}

const SERVER_SCHEMAS = [...SYSTEM_SCHEMAS, FIREWALL_SCHEMA, HISTORY_SCHEMA, TEMPORARY_SCHEMA];
const PRINTED_AS = groupBy(Object.keys(SYNONYMS), (word) => SYNONYMS[word] ?? '');

/** These databases belong to MySQL or to Portcullis, and hardly ever to an application. */
export const isServerSchema = (database: string): boolean => SERVER_SCHEMAS.includes(database);

export const isTable = ({ scope }: SchemaObject): boolean => scope.level === 'table';

export const objectLabel = ({ database, name }: SchemaObject): string => `${database}.${name}`;

/** Returns in lower case every name that a token can stand for. A digest prints `columns` as FIELDS, for one. */
export function namesOf(token: Token): string[] {
  const synonyms = token.kind === 'word' ? [token.text, ...(PRINTED_AS.get(token.text) ?? [])] : [];
  return [...new Set([nameOf(token), ...synonyms].map((name) => name.toLowerCase()))];
}

/** Finds a server's tables, views and routines by name. */
export class ObjectIndex {
  readonly all: SchemaObject[];
  private readonly byName: Map<string, SchemaObject[]>;
  private readonly byDatabase: Map<string, SchemaObject[]>;

  constructor(
    { tables, routines }: Pick<SchemaObjects, 'tables' | 'routines'>,
    private readonly ignoresCase: boolean,
  ) {
    this.all = [
      ...tables.map(({ database, table, isView, invoker, body }): SchemaObject => {
        const scope: Scope = { level: 'table', database, table };
        return { kind: isView ? 'view' : 'table', database, name: table, scope, invoker, body };
      }),
      ...routines.map(({ database, routine, type, invoker, body }): SchemaObject => {
        const scope: Scope = { level: 'routine', database, routine, type };
        return { kind: type === 'FUNCTION' ? 'function' : 'procedure', database, name: routine, scope, invoker, body };
      }),
    ];
    this.byName = groupBy(this.all, ({ name }) => name.toLowerCase());
    this.byDatabase = groupBy(this.all, ({ database }) => database);
  }

  /** The names are in lower case, and fit an object in any case. */
  named(names: string[], database?: string): SchemaObject[] {
    const found = names.flatMap((name) => this.byName.get(name) ?? []);
    return found.filter((object) => database === undefined || object.database.toLowerCase() === database.toLowerCase());
  }

  /** Where MySQL minds the case of tables, a quoted name shows it. A keyword does not, and a routine's never counts. */
  namedBy(token: Token, database?: string): SchemaObject[] {
    const found = this.named(namesOf(token), database);
    if (this.ignoresCase || token.kind !== 'name') return found;
    return found.filter((object) => !isTable(object) || object.name === nameOf(token));
  }

  /** Returns whether a token can stand for this database. */
  isDatabase(token: Token, database: string): boolean {
    if (this.ignoresCase || token.kind !== 'name') return namesOf(token).includes(database.toLowerCase());
    return nameOf(token) === database;
  }

  inside(database: string): SchemaObject[] {
    return this.byDatabase.get(database) ?? [];
  }
}
