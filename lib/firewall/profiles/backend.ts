import { SCHEMA_VERSION, type ProfileKind } from '@/db/firewall/names';
import { count, listed } from '@/lib/base/util/words';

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
   * A gateway is `behind` if it has not loaded the current rules, and `old` if its release does not report that. One
   * that stopped reporting without shutting down is `unheard`, and `silent` once the rules have changed since.
   */
  state: 'current' | 'behind' | 'old' | 'unheard' | 'silent';
  /** This is set if it has stopped reporting. */
  silentSeconds?: number;
  /** It has stopped reporting, but its last known clients are still connected, so it has not crashed. */
  isCutOff: boolean;
  /** This is the server_uuid of the server that it is in front of. Earlier releases leave this and the next two null. */
  serverId: string | null;
  /** These recorded rules have waited for more than a moment to be stored. */
  unstoredRules: number | null;
  storeProblem: string | null;
}

export const isSilent = ({ state }: Pick<Gateway, 'state'>): boolean => state === 'unheard' || state === 'silent';

/** Says what a gateway that still reports fails to store, if anything. */
export function describeStoring(
  gateway: Pick<Gateway, 'silentSeconds' | 'unstoredRules' | 'storeProblem'>,
): string | undefined {
  const { silentSeconds, unstoredRules, storeProblem } = gateway;
  if (silentSeconds !== undefined) return undefined;
  if (unstoredRules) return `It has not stored ${count(unstoredRules, 'recorded rule')}. ${storeProblem ?? ''}`.trim();
  return storeProblem ? `It cannot store counts and inbox entries. ${storeProblem}` : undefined;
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
  /** These gateways are still running, in front of this server. */
  gateways: Gateway[];
  silentGateways: Gateway[];
  /** These are in front of this server's source or replicas, and protect nothing here. */
  otherGateways: Gateway[];
  /** No gateway in front of this server reports, but one holds the gateways' named lock. */
  hasUnheardGateway?: boolean;
  isServerReadOnly: boolean;
  /** The built-in firewall should have these procedures, and does not. */
  missingRoutines: string[];
  /** The text says why no profile is enforced now. */
  unenforced?: string;
  /** The text says why it is not known whether profiles are enforced. */
  unknown?: string;
  /** The text says why some gateway may not be enforcing the current rules. */
  unconfirmed?: string;
  needsUpgrade?: boolean;
}

export function allGateways({ gateways, silentGateways, otherGateways }: Firewall): Gateway[] {
  return [...gateways, ...silentGateways, ...otherGateways];
}

function whyUnknown(firewall: Firewall): string | undefined {
  const { backend, enabled, gateways, silentGateways, hasUnheardGateway, isServerReadOnly } = firewall;
  if (!enabled || backend.kind !== 'built-in') return undefined;
  // Replication brings the rows of the source's gateways, so a row that names no server proves nothing here.
  if (isServerReadOnly && !gateways.some(({ serverId }) => serverId))
    return 'this server is read-only, so a gateway in front of it can report only through its source, with --report-to.';
  const unheard = silentGateways.filter(({ isCutOff }) => isCutOff || gateways.length === 0).map(gatewayLabel);
  if (unheard.length > 0)
    return `${listed([...new Set(unheard)])} stopped reporting without shutting down. A gateway that still runs enforces its last rules.`;
  return hasUnheardGateway
    ? 'a gateway is connected to this server, but does not report. Its log says why.'
    : undefined;
}

function whyUnenforced(firewall: Firewall): string | undefined {
  const { backend, enabled, gateways, otherGateways, maxDigestLength } = firewall;
  if (!enabled) return 'the firewall is switched off.';
  if (backend.kind !== 'built-in')
    return maxDigestLength === 0 ? 'max_digest_length is 0, which disables the firewall.' : undefined;
  if (gateways.length > 0 || whyUnknown(firewall)) return undefined;
  return otherGateways.length > 0
    ? 'no gateway is in front of this server, so nothing is enforced here.'
    : 'no gateway is running, so nothing is enforced.';
}

function whyUnconfirmed({ gateways, backend }: Firewall): string | undefined {
  const describe = (state: Gateway['state'], one: string, several: string): string[] => {
    const labels = [...new Set(gateways.filter((gateway) => gateway.state === state).map(gatewayLabel))];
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

/** Fills in what follows from the firewall's settings and gateways. */
export function withEnforcement(firewall: Firewall): Firewall {
  return {
    ...firewall,
    unenforced: whyUnenforced(firewall),
    unknown: whyUnknown(firewall),
    unconfirmed: whyUnconfirmed(firewall),
  };
}

export function whyIncomplete({ missingRoutines }: Firewall): string | undefined {
  if (missingRoutines.length === 0) return undefined;
  return `The built-in firewall lacks ${count(missingRoutines.length, 'procedure')} (${listed(missingRoutines, 2)}), as after a restore without routines. Gateways go on enforcing, but changing profiles and recording need the procedures. Run \`portcullis firewall install\` to put them back.`;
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
