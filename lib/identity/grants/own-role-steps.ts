import { accountFromKey } from '@/lib/base/mysql/names/account';
import { parseShowGrants } from '@/lib/base/mysql/privileges/show-grants';
import { ownScript } from '@/lib/base/mysql/sql/sql';
import { createdRole } from '@/lib/base/plan/effect';
import type { Step } from '@/lib/base/plan/plan';
import type { Grant } from '@/lib/base/mysql/privileges/grant';

// The installers of the firewall and of history make their own roles from fixed statements.

export function ownRoleStep(role: string, statement: string, summary: string): Step {
  const account = accountFromKey(role);
  const step = { sql: ownScript(statement), summary };
  if (statement.startsWith('CREATE ROLE')) return { ...step, effects: [createdRole(account)] };
  if (statement.startsWith('DROP ROLE')) return { ...step, effects: [{ kind: 'drop', account }] };
  return { ...step, effects: [{ kind: 'grants', account, add: grantsIn(statement), remove: [] }] };
}

export function grantsIn(statement: string): Grant[] {
  // SHOW GRANTS quotes the names of columns, and its reader relies on that.
  const quoted = statement.replace(/\(.*?\)/g, (columns) => columns.replace(/\w+/g, '`$&`'));
  return parseShowGrants([quoted]).grants;
}
