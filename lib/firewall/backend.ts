import type { ProfileKind } from '@/db/firewall/names';

export type TableName =
  'firewall_users' | 'firewall_whitelist' | 'firewall_groups' | 'firewall_group_allowlist' | 'firewall_membership';

/** What sets one firewall apart from the others. Everything else is the same calls. */
export interface Backend {
  kind: 'plugin' | 'component' | 'built-in';
  label: string;
  schema: string;
  /** Where the cached twin of each stored table is read. */
  cache: Record<TableName, [schema: string, table: string]>;
  profileKinds: ProfileKind[];
  /** It has sp_firewall_group_rename and sp_firewall_group_remove. */
  renamesGroups: boolean;
  /** Rules change without a reload, and so without a gap. */
  editsInPlace: boolean;
  /** The server variables behind the switches. The built-in firewall has a table instead. */
  variables?: { enabled: string; trace: string; reloadInterval: string };
}

const ENTERPRISE_CACHE: Backend['cache'] = {
  firewall_users: ['information_schema', 'MYSQL_FIREWALL_USERS'],
  firewall_whitelist: ['information_schema', 'MYSQL_FIREWALL_WHITELIST'],
  firewall_groups: ['performance_schema', 'firewall_groups'],
  firewall_group_allowlist: ['performance_schema', 'firewall_group_allowlist'],
  firewall_membership: ['performance_schema', 'firewall_membership'],
};

export function builtInBackend(schema: string): Backend {
  const cache = Object.fromEntries(
    Object.keys(ENTERPRISE_CACHE).map((table) => [table, [schema, `cache_${table}`]]),
  ) as Backend['cache'];
  return {
    kind: 'built-in',
    label: 'Built-in firewall',
    schema,
    cache,
    profileKinds: ['group', 'account'],
    renamesGroups: true,
    editsInPlace: true,
  };
}

/** By variables, because both forms ship in the same versions, and persisted settings outlive an uninstall. */
export function enterpriseBackend(variables: Record<string, string | undefined>): Backend | undefined {
  const common = { cache: ENTERPRISE_CACHE, editsInPlace: false };
  if ('component_firewall.enabled' in variables) {
    return {
      ...common,
      kind: 'component',
      label: 'Enterprise Firewall (component)',
      schema: variables['component_firewall.database'] || 'mysql',
      profileKinds: ['group'],
      renamesGroups: true,
      variables: {
        enabled: 'component_firewall.enabled',
        trace: 'component_firewall.trace',
        reloadInterval: 'component_firewall.reload_interval_seconds',
      },
    };
  }
  if (!('mysql_firewall_mode' in variables)) return undefined;
  return {
    ...common,
    kind: 'plugin',
    label: 'Enterprise Firewall (plugin)',
    schema: variables.mysql_firewall_database || 'mysql',
    profileKinds: ['group', 'account'],
    renamesGroups: false,
    variables: {
      enabled: 'mysql_firewall_mode',
      trace: 'mysql_firewall_trace',
      reloadInterval: 'mysql_firewall_reload_interval_seconds',
    },
  };
}

export interface Gateway {
  id: string;
  hostname: string;
  listen: string;
  address: string;
  connectionIds: number[];
  newestConnectionId: number;
  startedAt: string;
}

export interface Firewall {
  backend: Backend;
  enabled: boolean;
  trace: boolean;
  /** In seconds; 0 is never. Undefined where there is no such setting. */
  reloadInterval?: number;
  maxDigestLength: number;
  /** The live ones. */
  gateways: Gateway[];
  /** Why no profile is enforced now, if so. */
  unenforced?: string;
}

export function whyUnenforced({ backend, enabled, gateways, maxDigestLength }: Firewall): string | undefined {
  if (!enabled) return 'the firewall is switched off.';
  if (backend.kind !== 'built-in')
    return maxDigestLength === 0 ? 'max_digest_length is 0, which disables the firewall.' : undefined;
  return gateways.length === 0 ? 'no gateway is running, so nothing is enforced.' : undefined;
}
