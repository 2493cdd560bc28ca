import { SCHEMA_VERSION, type ProfileKind } from '@/db/firewall/names';
import { listed } from '@/lib/base/util/words';

export type TableName =
  'firewall_users' | 'firewall_whitelist' | 'firewall_groups' | 'firewall_group_allowlist' | 'firewall_membership';

/** A backend describes how one firewall differs from the others. Everything else uses the same calls. */
export interface Backend {
  kind: 'plugin' | 'component' | 'built-in';
  label: string;
  schema: string;
  /** Each stored table has its cached copy here. */
  cache: Record<TableName, [schema: string, table: string]>;
  profileKinds: ProfileKind[];
  /** The firewall has sp_firewall_group_rename and sp_firewall_group_remove. */
  renamesGroups: boolean;
  /** Rules change without a reload, and so without a gap. */
  editsInPlace: boolean;
  /** Profiles can match tolerantly. */
  hasMatching: boolean;
  /** The firewall counts each rule's hits, and keeps a history of each profile. */
  hasEvidence: boolean;
  /** These server variables hold the switches. The built-in firewall has a table instead. */
  variables?: { enabled: string; trace: string; reloadInterval: string };
}

const ENTERPRISE_CACHE: Backend['cache'] = {
  firewall_users: ['information_schema', 'MYSQL_FIREWALL_USERS'],
  firewall_whitelist: ['information_schema', 'MYSQL_FIREWALL_WHITELIST'],
  firewall_groups: ['performance_schema', 'firewall_groups'],
  firewall_group_allowlist: ['performance_schema', 'firewall_group_allowlist'],
  firewall_membership: ['performance_schema', 'firewall_membership'],
};

export function builtInBackend(schema: string, schemaVersion = SCHEMA_VERSION): Backend {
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
    hasMatching: schemaVersion > 1,
    hasEvidence: schemaVersion > 2,
  };
}

/** Detection goes by variables: both forms ship in the same versions, and persisted settings outlive an uninstall. */
export function enterpriseBackend(variables: Record<string, string | undefined>): Backend | undefined {
  const common = { cache: ENTERPRISE_CACHE, editsInPlace: false, hasMatching: false, hasEvidence: false };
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
  /**
   * A gateway is `behind` if it has not loaded the current rules, and `old` if its release does not report that. It is
   * `silent` if it crashed or was cut off, and the rules have changed since.
   */
  state: 'current' | 'behind' | 'old' | 'silent';
}

export function gatewayLabel({ listen, hostname }: Gateway): string {
  return `${listen} on ${hostname}`;
}

/** The workers of one gateway share its address and host, so they are numbered. A lone gateway gets no label. */
export function whichWorker<Each extends Pick<Gateway, 'listen' | 'hostname'>>(gateway: Each, all: Each[]): string {
  const workers = all.filter(({ listen, hostname }) => listen === gateway.listen && hostname === gateway.hostname);
  return workers.length > 1 && workers.includes(gateway)
    ? `(worker ${workers.indexOf(gateway) + 1} of ${workers.length})`
    : '';
}

export interface Firewall {
  backend: Backend;
  enabled: boolean;
  trace: boolean;
  /** The interval is in seconds, and 0 means never. Only Enterprise Firewall has this setting. */
  reloadInterval?: number;
  maxDigestLength: number;
  /** These gateways are still running. */
  gateways: Gateway[];
  silentGateways: Gateway[];
  /** The text says why no profile is enforced now. */
  unenforced?: string;
  /** The text says why some gateway may not be enforcing the current rules. */
  unconfirmed?: string;
  needsUpgrade?: boolean;
}

export function whyUnenforced({
  backend,
  enabled,
  gateways,
  silentGateways,
  maxDigestLength,
}: Firewall): string | undefined {
  if (!enabled) return 'the firewall is switched off.';
  if (backend.kind !== 'built-in')
    return maxDigestLength === 0 ? 'max_digest_length is 0, which disables the firewall.' : undefined;
  if (gateways.length > 0) return undefined;
  return silentGateways.length > 0
    ? `no gateway is reporting. If ${listed(silentGateways.map(gatewayLabel))} still runs, it enforces earlier rules.`
    : 'no gateway is running, so nothing is enforced.';
}

export function whyUnconfirmed({ gateways, backend }: Firewall): string | undefined {
  const describe = (state: Gateway['state'], one: string, several: string): string[] => {
    const labels = gateways.filter((gateway) => gateway.state === state).map(gatewayLabel);
    if (labels.length === 0) return [];
    return [
      labels.length === 1 ? `the gateway at ${labels[0]} ${one}` : `the gateways at ${listed(labels, 10)} ${several}`,
    ];
  };
  if (!backend.hasMatching && gateways.length > 0)
    return 'until the built-in firewall is upgraded, gateways do not report which rules they have loaded.';
  const reasons = [
    ...describe('behind', 'has not loaded the current rules', 'have not loaded the current rules'),
    ...describe(
      'old',
      'is of an old release, and does not report which rules it has loaded',
      'are of an old release, and do not report which rules they have loaded',
    ),
  ];
  return reasons.length > 0 ? `${reasons.join('; ')}.` : undefined;
}

/** Only current gateways let rollbacks pass without a rule, and end the connections of an account that is gone. */
export function hasOnlyNewGateways({ backend, gateways }: Firewall): boolean {
  return backend.kind === 'built-in' && gateways.every(({ state }) => state !== 'old');
}

export function whyNoEvidence({ kind }: Backend): string {
  return kind === 'built-in'
    ? 'Hits, reviews and charts need an upgrade of the built-in firewall, which the Firewall page offers.'
    : 'Enterprise Firewall has server-wide counters, and logs what it blocks or finds suspicious. It keeps no hits, times or reviews for a rule, and no history for a profile.';
}
