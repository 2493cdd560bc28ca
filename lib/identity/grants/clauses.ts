import {
  compareGrants,
  scopeKey,
  scopeLabel,
  tableOf,
  type Grant,
  type Scope,
} from '@/lib/base/mysql/privileges/grant';
import { hasOwnGrantOption, sortPrivileges } from '@/lib/base/mysql/privileges/levels';
import { account, identifier, join, keyword, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { groupBy, type NonEmpty } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';

export function scopeSql(scope: Scope): Sql {
  switch (scope.level) {
    case 'global':
      return sql`*.*`;
    case 'database':
    case 'restriction':
      return sql`${identifier(scope.database)}.*`;
    case 'table':
    case 'column':
      return identifier(scope.database, scope.table);
    case 'routine':
      return sql`${keyword(scope.type)} ${identifier(scope.database, scope.routine)}`;
    case 'proxy':
      return account(scope);
  }
}

/** A privilege is listed once for the scope itself, and once with the columns that it is limited to. */
function privilegeItems(grants: Grant[]): { privilege: string; columns: string[] }[] {
  return sortPrivileges(grants.map(({ privilege }) => privilege)).flatMap((privilege) => {
    const scopes = grants.filter((grant) => grant.privilege === privilege).map(({ scope }) => scope);
    const columns = scopes.flatMap((scope) => (scope.level === 'column' ? [scope.column] : []));
    return [
      ...(columns.length < scopes.length ? [{ privilege, columns: [] }] : []),
      ...(columns.length > 0 ? [{ privilege, columns }] : []),
    ];
  });
}

export function privilegeList(grants: Grant[]): Sql {
  const items = privilegeItems(grants).map(({ privilege, columns }) =>
    columns.length > 0
      ? sql`${keyword(privilege)} (${join(columns.map((column) => identifier(column)))})`
      : keyword(privilege),
  );
  return items.length > 0 ? join(items) : sql`USAGE`;
}

export function describeBatch(grants: NonEmpty<Grant>): string {
  const items = privilegeItems(grants).map(({ privilege, columns }) =>
    columns.length > 0 ? `${privilege} (${columns.join(', ')})` : privilege,
  );
  return `${listed(items, 4)} on ${scopeLabel(tableOf(grants[0].scope))}`;
}

/** Grants can share a statement if they have one scope, and one kind of grant option. */
export function batches(grants: Grant[]): NonEmpty<Grant>[] {
  const batchKey = ({ scope, privilege, grantable }: Grant): string =>
    `${scopeKey(tableOf(scope))}\0${hasOwnGrantOption(privilege)}${!!grantable}`;
  return [...groupBy(grants.toSorted(compareGrants), batchKey).values()];
}
