import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION, PRESETS, TABLE_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import { groupBy } from '@/lib/base/util/lists';
import { userNameProblem } from '@/lib/identity/accounts/name-rules';

const LONGEST = 32;

const WRITING = ['INSERT', 'UPDATE', 'DELETE'];
const DEFINING = ['CREATE', 'ALTER', 'DROP', 'INDEX', 'CREATE VIEW', 'CREATE ROUTINE', 'ALTER ROUTINE', 'TRIGGER'];
const MONITORING = ['PROCESS', 'REPLICATION CLIENT', 'SHOW DATABASES'];
const ADMINISTERING = ['SUPER', 'CREATE USER', 'SHUTDOWN', 'SYSTEM_VARIABLES_ADMIN', 'ROLE_ADMIN', GRANT_OPTION];

/** The word goes by the strongest privilege, so that a name never sounds more harmless than its role is. */
function purposeOf(grants: readonly Grant[]): string {
  const privileges = [...new Set(grants.map(({ privilege }) => privilege))];
  const hasAny = (wanted: string[]): boolean => wanted.some((privilege) => privileges.includes(privilege));
  const hasOnly = (...allowed: string[]): boolean => privileges.every((privilege) => allowed.includes(privilege));
  const reading = PRESETS['Read-only'] ?? [];
  if (hasAny(ADMINISTERING)) return 'admin';
  if (TABLE_PRIVILEGES.every((privilege) => privileges.includes(privilege))) return 'owner';
  if (hasAny(DEFINING)) return 'develop';
  if (hasAny(WRITING)) return 'write';
  if (hasOnly(...reading)) return 'read';
  if (hasOnly(...reading, 'EXECUTE')) return 'execute';
  if (hasOnly(...reading, ...MONITORING)) return 'monitor';
  if (hasAny(['BACKUP_ADMIN', 'LOCK TABLES']) && hasAny(['SELECT'])) return 'backup';
  return hasAny(['REPLICATION SLAVE']) ? 'replicate' : 'access';
}

/** MySQL can lose the routine grants of a name that is not ASCII, and portcullis_ would pass for a role of ours. */
function asWord(name: string): string {
  return name
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '_')
    .replace(/^_*(portcullis(_+|$))*|_+$/g, '');
}

function commonest(names: string[]): string[] {
  const groups = groupBy(names.map(asWord).filter(Boolean), (name) => name);
  return [...groups.values()].sort((left, right) => right.length - left.length).map(([name]) => name);
}

/** Returns ways to say where the grants apply, the best first. */
function placesOf(grants: readonly Grant[]): string[] {
  const databases = commonest(grants.flatMap(({ scope }) => ('database' in scope ? [scope.database] : [])));
  const tables = commonest(grants.flatMap(({ scope }) => ('table' in scope ? [scope.table] : [])));
  const [database, second] = databases;
  const global = grants.filter(({ scope }) => scope.level === 'global');
  if (global.some(({ privilege }) => TABLE_PRIVILEGES.includes(privilege))) return ['server'];
  if (!database) return [global.length > 0 ? 'server' : 'data'];
  if (databases.length > 2) return [`${database}_etc`, `${database}_${second}_etc`];
  if (second) return [`${database}_${second}`];
  if (tables.length === 1 && grants.every(({ scope }) => 'table' in scope)) return [`${database}_${tables[0]}`];
  return [database, ...tables.slice(0, 3).map((table) => `${database}_${table}_etc`)];
}

/** Suggests a name such as shop_read. `taken` holds user names in lower case, whatever their hosts. */
export function suggestName(grants: readonly Grant[], taken: ReadonlySet<string>): string {
  const purpose = purposeOf(grants);
  const places = placesOf(grants);
  for (let number = 1; ; number++) {
    const ending = number === 1 ? `_${purpose}` : `_${purpose}_${number}`;
    const names = places.map((place) => place.slice(0, LONGEST - ending.length).replace(/_+$/, '') + ending);
    const free = names.find((name) => !taken.has(name) && !userNameProblem(name));
    if (free) return free;
  }
}
