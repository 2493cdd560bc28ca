import { readFileSync } from 'node:fs';
import { Failure } from './failure';

const SSL_MODES = ['DISABLED', 'PREFERRED', 'REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'] as const;
/** These options mean the same in a URL as they do to the stock client. */
export const CLIENT_OPTIONS = [
  'socket',
  'ssl-mode',
  'ssl-ca',
  'ssl-cert',
  'ssl-key',
  'server-public-key-path',
  'get-server-public-key',
  'enable-cleartext-plugin',
] as const;
const URL_OPTIONS = ['name', 'color', 'colour', 'password-file', ...CLIENT_OPTIONS] as const;

const COLOURS: Record<string, string | undefined> = {
  red: '#dc2626',
  orange: '#ea580c',
  yellow: '#eab308',
  green: '#16a34a',
  teal: '#0d9488',
  blue: '#2563eb',
  purple: '#9333ea',
  pink: '#db2777',
  grey: '#6b7280',
  gray: '#6b7280',
};

export type ConnectOptions = Partial<
  Record<(typeof URL_OPTIONS)[number] | 'host' | 'port' | 'user' | 'password' | 'database', string>
>;

export type SslMode = (typeof SSL_MODES)[number];

export interface ServerAddress {
  name: string;
  /** This CSS colour marks the server's pages in the console. */
  colour?: string;
  /** This names the variable, argument or file that gave the address, so that a message can say what to change. */
  setting: string;
  /** Messages write their advice in URL syntax if this is set, and otherwise as for an option file. */
  isFromUrl: boolean;
  host: string;
  port: number;
  socketPath?: string;
  sslMode: SslMode;
  /** The PEM files are read once, so that a wrong path stops the program at start-up. */
  pem: { ca?: string; cert?: string; key?: string };
  serverPublicKey?: string;
  fetchesPublicKey: boolean;
  /** The password itself may be sent to the server, as IAM, LDAP and PAM plugins need. */
  sendsClearText: boolean;
  database?: string;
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

const invalid = (setting: string, problem: string): Failure => new Failure('invalid', `${setting}: ${problem}`);

/** Errors name the setting and never repeat the URL, which may hold a password. */
export function readUrlOptions(text: string, setting: string): ConnectOptions {
  const remedy =
    'Percent-encode any @ : / ? # % in a user or password, or keep the password in a file: password-file=….';
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  if (url?.hash && /colou?r=$/.test(url.search))
    throw invalid(setting, 'write a colour without its #, as in color=dc2626.');
  // With an @ in the path, a / in the password has made part of it the host.
  if (url?.protocol !== 'mysql:' || !url.hostname || url.hash || url.pathname.includes('@'))
    throw invalid(setting, `expected a URL like mysql://host:3306. ${remedy}`);
  const decode = (part: string): string | undefined => {
    try {
      return decodeURIComponent(part) || undefined;
    } catch {
      throw invalid(setting, `a % in the URL must be written as %25. ${remedy}`);
    }
  };
  const unknown = [...url.searchParams.keys()].find((name) => !URL_OPTIONS.some((known) => known === name));
  if (unknown?.includes('@')) throw invalid(setting, `expected a URL like mysql://host:3306. ${remedy}`);
  if (unknown !== undefined)
    throw invalid(setting, `unknown option "${unknown}". The options are ${URL_OPTIONS.join(', ')}.`);
  return {
    ...Object.fromEntries(URL_OPTIONS.map((name) => [name, url.searchParams.get(name) ?? undefined])),
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: url.port || undefined,
    user: decode(url.username),
    password: decode(url.password),
    database: decode(url.pathname.slice(1)),
  };
}

function readFileOption(options: ConnectOptions, name: keyof ConnectOptions, setting: string): string | undefined {
  const path = options[name];
  try {
    return path === undefined ? undefined : readFileSync(/* turbopackIgnore: true */ path, 'utf8');
  } catch {
    if (name === 'password-file') throw new Failure('invalid', `Cannot read the password file ${path}.`);
    throw invalid(setting, `cannot read ${name} file ${path}.`);
  }
}

function readPasswordFile(options: ConnectOptions, setting: string): string | undefined {
  const password = readFileOption(options, 'password-file', setting)?.replace(/^\ufeff|[\r\n]+$/g, '');
  if (password === '' || /[\r\n\0]/.test(password ?? ''))
    throw invalid(setting, `${options['password-file']} must hold the password alone, on one line, in UTF-8.`);
  return password;
}

function readColour(text: string | undefined, setting: string): string | undefined {
  if (!text) return undefined;
  const digits = /^#?([0-9a-f]{3}|[0-9a-f]{6})$/i.exec(text)?.[1];
  if (digits) return `#${digits}`;
  if (Object.hasOwn(COLOURS, text.toLowerCase())) return COLOURS[text.toLowerCase()];
  throw invalid(setting, `color must be hexadecimal, like dc2626, or one of ${Object.keys(COLOURS).join(', ')}.`);
}

export function toTarget(options: ConnectOptions, setting: string, isFromUrl: boolean): Target {
  const file = (name: keyof ConnectOptions): string | undefined => readFileOption(options, name, setting);
  const isOn = (name: keyof ConnectOptions): boolean => /^(|true|on|1)$/i.test(options[name] ?? 'off');
  const place = { host: options.host ?? 'localhost', port: Number(options.port ?? 3306), socketPath: options.socket };
  if (!Number.isInteger(place.port) || place.port < 1 || place.port > 65_535)
    throw invalid(setting, 'the port must be a number from 1 to 65535.');
  const isLocal = !!place.socketPath || isLoopback(place.host);
  const overTcp = isLocal ? 'REQUIRED' : 'VERIFY_IDENTITY';
  const defaultMode = place.socketPath ? 'DISABLED' : overTcp;
  const sslMode = SSL_MODES.find((mode) => mode === (options['ssl-mode'] ?? defaultMode).toUpperCase());
  if (!sslMode) throw invalid(setting, `ssl-mode must be one of ${SSL_MODES.join(', ')}.`);
  const verifies = sslMode.startsWith('VERIFY');

  const pem = { ca: file('ssl-ca'), cert: file('ssl-cert'), key: file('ssl-key') };
  if (sslMode === 'VERIFY_CA' && !pem.ca) throw invalid(setting, 'ssl-mode=VERIFY_CA needs ssl-ca.');
  if (pem.ca && !verifies)
    throw invalid(setting, `ssl-mode=${sslMode} would ignore ssl-ca. Set ssl-mode to VERIFY_CA or VERIFY_IDENTITY.`);
  if (!pem.cert !== !pem.key) throw invalid(setting, 'ssl-cert and ssl-key go together.');
  if (isOn('enable-cleartext-plugin') && !isLocal && !verifies && sslMode !== 'REQUIRED')
    throw invalid(setting, `enable-cleartext-plugin with ssl-mode=${sslMode} could send the password unencrypted.`);

  return {
    address: {
      ...place,
      name: options.name || locationOf(place),
      colour: readColour(options.color ?? options.colour, setting),
      setting,
      isFromUrl,
      sslMode,
      pem,
      serverPublicKey: file('server-public-key-path'),
      fetchesPublicKey: isLoopback(place.host) || isOn('get-server-public-key'),
      sendsClearText: verifies || !!place.socketPath || isOn('enable-cleartext-plugin'),
      database: options.database,
    },
    credentials: { user: options.user ?? '', password: options.password ?? readPasswordFile(options, setting) ?? '' },
    database: options.database,
  };
}

export function parseMysqlUrl(text: string, setting: string): Target {
  return toTarget(readUrlOptions(text, setting), setting, true);
}
