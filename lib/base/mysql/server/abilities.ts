import type { PlanContext } from './facts';
import { holds, holdsOnSystemSchema, type Operator } from './operator';

interface Requirement {
  needs: string;
  met(operator: Operator): boolean;
}

const accountRight = (onSystemSchema: string): Requirement => ({
  needs: 'CREATE USER',
  met: (operator) => holds(operator, 'CREATE USER') || holdsOnSystemSchema(operator, onSystemSchema),
});
const anyOf = (...privileges: string[]): Requirement => ({
  needs: privileges.join(' or '),
  met: (operator) => holds(operator, ...privileges),
});

const REQUIREMENTS = {
  write: { needs: '', met: () => true },
  createAccounts: accountRight('INSERT'),
  alterAccounts: accountRight('UPDATE'),
  dropAccounts: accountRight('DELETE'),
  loadGrantTables: anyOf('FLUSH_PRIVILEGES', 'RELOAD'),
  createRoles: anyOf('CREATE ROLE', 'CREATE USER'),
  dropRoles: anyOf('DROP ROLE', 'CREATE USER'),
  // SET DEFAULT ROLE replaces the whole list, so keeping the other roles means reading them.
  activateRoles: {
    needs: 'CREATE USER, and SELECT on mysql.*',
    met: (operator) => accountRight('UPDATE').met(operator) && holdsOnSystemSchema(operator, 'SELECT'),
  },
  assignRoles: {
    needs: 'ROLE_ADMIN',
    met: (operator) => holds(operator, 'ROLE_ADMIN', 'SUPER') || operator.adminRoles.length > 0,
  },
  endConnections: {
    needs: 'PROCESS, and CONNECTION_ADMIN or SUPER',
    met: (operator) => holds(operator, 'PROCESS') && holds(operator, 'CONNECTION_ADMIN', 'SUPER'),
  },
} satisfies Record<string, Requirement>;

export type Ability = keyof typeof REQUIREMENTS;

/** Returns why the operator cannot do this now, if they cannot. MySQL still has the last word. */
export function lacking({ server, operator }: PlanContext, ability: Ability): string | undefined {
  const writes = ability !== 'endConnections';
  if (writes && server.readOnly === 'super_read_only') return 'This server is read-only (super_read_only is ON).';
  if (writes && server.readOnly === 'read_only' && !holds(operator, 'CONNECTION_ADMIN', 'SUPER')) {
    return 'This server is read-only (read_only is ON), and you lack CONNECTION_ADMIN.';
  }
  const requirement: Requirement = REQUIREMENTS[ability];
  return requirement.met(operator) ? undefined : `This needs a privilege that you lack: ${requirement.needs}.`;
}

export type MissingAbilities = Partial<Record<Ability, string>>;

/** A page shows these reasons on the controls that cannot work. */
export function missingAbilities(context: PlanContext): MissingAbilities {
  return Object.fromEntries(
    (Object.keys(REQUIREMENTS) as Ability[]).map((ability) => [ability, lacking(context, ability)]),
  );
}
