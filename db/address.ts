import { readFileSync } from 'node:fs';
import { Failure } from './failure';

const SSL_MODES = ['DISABLED', 'PREFERRED', 'REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'] as const;
const OPTIONS = [
  'name',
  'socket',
  'ssl-mode',
  'ssl-ca',
  'ssl-cert',
  'ssl-key',
  'server-public-key-path',
  'get-server-public-key',
];

export type SslMode = (typeof SSL_MODES)[number];

export interface ServerAddress {
  name: string;
  host: string;
  port: number;
  socketPath?: string;
  sslMode: SslMode;
  /** PEM text, read once so that a wrong path stops the program at start-up. */
  pem: { ca?: string; cert?: string; key?: string };
  serverPublicKey?: string;
  fetchesPublicKey: boolean;
}

export interface Credentials {
  user: string;
  password: string;
}

export interface Target {
  address: ServerAddress;
  credentials: Credentials;
  database?: string;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|::1|(::ffff:)?127\.\d+\.\d+\.\d+)$/i.test(host);
}

export function locationOf({ host, port, socketPath }: Pick<ServerAddress, 'host' | 'port' | 'socketPath'>): string {
  return socketPath ?? `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** Reads a mysql:// URL. Errors name the setting and never repeat the URL, which may hold a password. */
export function parseMysqlUrl(text: string, setting: string): Target {
  const invalid = (problem: string): Failure => new Failure('invalid', `${setting}: ${problem}`);
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  if (url?.protocol !== 'mysql:' || !url.hostname || url.hash) {
    throw invalid('expected a URL like mysql://host:3306, with any @ : / ? # in a user or password percent-encoded.');
  }
  const decode = (part: string): string => {
    try {
      return decodeURIComponent(part);
    } catch {
      throw invalid('a % in the URL must be written as %25.');
    }
  };
  const option = (name: string): string | undefined => url.searchParams.get(name) ?? undefined;
  const fileOption = (name: string): string | undefined => {
    const path = option(name);
    try {
      return path === undefined ? undefined : readFileSync(/* turbopackIgnore: true */ path, 'utf8');
    } catch {
      throw invalid(`cannot read ${name} file ${path}.`);
    }
  };

  const unknown = [...url.searchParams.keys()].find((name) => !OPTIONS.includes(name));
  if (unknown !== undefined) throw invalid(`unknown option "${unknown}". The options are ${OPTIONS.join(', ')}.`);

  const place = {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || 3306),
    socketPath: option('socket'),
  };
  const defaultMode = place.socketPath ? 'DISABLED' : isLoopback(place.host) ? 'REQUIRED' : 'VERIFY_IDENTITY';
  const sslMode = SSL_MODES.find((mode) => mode === (option('ssl-mode') ?? defaultMode).toUpperCase());
  if (!sslMode) throw invalid(`ssl-mode must be one of ${SSL_MODES.join(', ')}.`);

  const pem = { ca: fileOption('ssl-ca'), cert: fileOption('ssl-cert'), key: fileOption('ssl-key') };
  if (sslMode === 'VERIFY_CA' && !pem.ca) throw invalid('ssl-mode=VERIFY_CA needs ssl-ca.');
  if (pem.ca && !sslMode.startsWith('VERIFY')) {
    throw invalid(`ssl-mode=${sslMode} would ignore ssl-ca. Set ssl-mode to VERIFY_CA or VERIFY_IDENTITY.`);
  }
  if (!pem.cert !== !pem.key) throw invalid('ssl-cert and ssl-key go together.');

  return {
    address: {
      ...place,
      name: option('name') || locationOf(place),
      sslMode,
      pem,
      serverPublicKey: fileOption('server-public-key-path'),
      fetchesPublicKey: isLoopback(place.host) || option('get-server-public-key') === 'true',
    },
    credentials: { user: decode(url.username), password: decode(url.password) },
    database: decode(url.pathname.slice(1)) || undefined,
  };
}
