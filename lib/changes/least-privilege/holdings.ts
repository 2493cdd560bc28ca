import type { AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, scopeKey, tableOf, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { DATABASE_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import { escapePattern } from '@/lib/base/util/like';
import { getOrCreate, groupBy } from '@/lib/base/util/lists';
import type { Catalog, GrantSources } from '@/lib/identity/access/catalog';
import { decide } from '@/lib/identity/access/decide';
import { probesOf } from '@/lib/identity/access/probes';
import { coversDatabase } from '@/lib/identity/grants/patterns';
import { isServerSchema, type SchemaObject } from './objects';

/** A locking read needs any one of LOCKING_PRIVILEGES. This stands for that in a list of privileges. */
export const LOCKING = 'locking read';
/** The first is the least, since it changes no row. */
export const LOCKING_PRIVILEGES = ['LOCK TABLES', 'UPDATE', 'DELETE'];

/** Says what an account holds when it has just signed in, and the least of it that serves a need. */
export class Holdings {
  /** The account holds these directly or through its active roles. */
  readonly grants: Grant[];
  private readonly sources: GrantSources;
  private readonly columnGrants: Map<string, Grant[]>;
  private readonly answers = new Map<string, boolean>();
  private readonly namedDatabases = new Map<string, boolean>();
  private readonly usable = new Map<string, boolean>();

  constructor(
    private readonly catalog: Catalog,
    private readonly account: AccountName,
  ) {
    this.sources = catalog.sourcesFor(account, catalog.rolesAtSignIn(account));
    this.grants = [this.sources.own, ...this.sources.roles].flatMap(({ grants }) => grants);
    this.columnGrants = groupBy(
      this.grants.filter(({ scope }) => scope.level === 'column'),
      ({ scope, privilege }) => grantKey({ scope: tableOf(scope), privilege }),
    );
  }

  /** The grant must be on a table, a column or a routine. */
  has(grant: Grant): boolean {
    return getOrCreate(this.answers, grantKey(grant), () => this.allows(this.sources, grant));
  }

  private allows(sources: GrantSources, grant: Grant): boolean {
    const { server } = this.catalog.data;
    return probesOf(grant, [], server).every((question) => decide(sources, question, server).allowed);
  }

  /** Returns a test of whether these grants alone give one that is on a table, a column or a routine. */
  testOf(grants: Grant[]): (grant: Grant) => boolean {
    const sources = { own: { chain: [this.account], grants }, roles: [], namesakes: [] };
    return (grant) => this.allows(sources, grant);
  }

  /** Returns the privilege on the object, or on those of its columns that the account has it on, or nothing. */
  onObject({ scope, database }: SchemaObject, privilege: string): Grant[] {
    if (privilege === LOCKING) return firstFound(LOCKING_PRIVILEGES, (each) => this.onScope(scope, database, each));
    return this.onScope(scope, database, privilege);
  }

  private onScope(scope: Scope, database: string, privilege: string): Grant[] {
    if (privilege === 'LOCK TABLES') return this.onDatabase(database, privilege);
    return this.has({ scope, privilege })
      ? [{ scope, privilege }]
      : (this.columnGrants.get(grantKey({ scope, privilege })) ?? []);
  }

  /** Returns the privilege on the whole database, or nothing. */
  onDatabase(database: string, privilege: string): Grant[] {
    const { server } = this.catalog.data;
    const { reasons } = decide(this.sources, { privilege, database }, server);
    if (reasons.length === 0) return [];
    const scope: Scope = { level: 'database', database: server.partialRevokes ? database : escapePattern(database) };
    // MySQL uses only one of the rows that match a database, so a new spelling could hide another that stays.
    const hasOtherSpelling = this.grants.some(
      (held) =>
        held.scope.level === 'database' && scopeKey(held.scope) !== scopeKey(scope) && this.isIn(held, database),
    );
    const mayBeIgnored = server.rolesIgnoreEscapes && this.sources.roles.length > 0 && scope.database !== database;
    if (!hasOtherSpelling && !mayBeIgnored) return [{ scope, privilege }];
    const onDatabases = reasons.filter(({ grant }) => grant.scope.level === 'database');
    return (onDatabases.length > 0 ? onDatabases : reasons).map(({ grant }) => grant);
  }

  /** Returns whether a grant is on this database, or on something in it. */
  isIn({ scope }: Grant, database: string): boolean {
    if (!('database' in scope) || scope.level === 'restriction') return false;
    const { partialRevokes } = this.catalog.data.server;
    return scope.level === 'database'
      ? coversDatabase(scope.database, database, partialRevokes)
      : scope.database === database;
  }

  /** Returns whether the account has a grant in this database, other than a global one. */
  isGrantedIn(database: string): boolean {
    return getOrCreate(this.namedDatabases, database, () => this.grants.some((grant) => this.isIn(grant, database)));
  }

  canUse(database: string): boolean {
    const { server } = this.catalog.data;
    const isGiven = (privilege: string): boolean => decide(this.sources, { privilege, database }, server).allowed;
    return getOrCreate(this.usable, database, () => this.isGrantedIn(database) || DATABASE_PRIVILEGES.some(isGiven));
  }

  /**
   * Returns those of the objects that a name without a database may mean. With a global privilege, `user` and `session`
   * reach tables of MySQL's own too, which count only if no other does.
   */
  likelyMeant(candidates: SchemaObject[]): SchemaObject[] {
    const reachable = candidates.filter(({ database }) => this.canUse(database));
    const likely = reachable.filter(({ database }) => !isServerSchema(database) || this.isGrantedIn(database));
    return likely.length > 0 ? likely : reachable;
  }
}

/** Returns the grants that the first of the privileges gives, which gives any. */
export function firstFound(privileges: string[], grantsOf: (privilege: string) => Grant[]): Grant[] {
  return privileges.map(grantsOf).find((grants) => grants.length > 0) ?? [];
}
