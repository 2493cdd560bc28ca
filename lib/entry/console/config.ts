import { parseMysqlUrl, type ServerAddress, type Target } from '@/db/address';
import { Failure } from '@/db/failure';
import { readStoreUrl } from '@/lib/state/history/change-history';

export interface ConsoleConfig {
  servers: ServerAddress[];
  host: string;
  port: number;
  /** Browsers use this address when a reverse proxy stands in front. */
  publicUrl?: URL;
  idleMs: number;
  store?: Target;
}

type Environment = Record<string, string | undefined>;

const invalid = (message: string): Failure => new Failure('invalid', message);

function readServerList(list = ''): Target[] {
  const urls = list.split(',').filter((url) => url.trim());
  if (urls.length === 0)
    throw invalid('No server was given. Name one, as in `portcullis serve 127.0.0.1:3306`, or set PORTCULLIS_SERVERS.');
  return urls.map((url) => parseMysqlUrl(url, 'PORTCULLIS_SERVERS'));
}

function toAddresses(targets: Target[]): ServerAddress[] {
  return targets.map(({ address, credentials }, index) => {
    const { name, setting } = address;
    if (credentials.user || credentials.password)
      throw invalid(`${setting}: leave out the user and password. Operators sign in with their own.`);
    if (targets.findIndex((other) => other.address.name === name) < index)
      throw invalid(`${setting}: two servers are named ${name}. Give each its own name=….`);
    return address;
  });
}

export function readPublicUrl(text: string | undefined): URL | undefined {
  if (!text) return undefined;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url;
  throw invalid('PORTCULLIS_PUBLIC_URL: expected an address without a path, like https://portcullis.example.com');
}

/** Servers `given` on the command line replace those in PORTCULLIS_SERVERS. */
export function readConsoleConfig(
  environment: Environment,
  listen: { host: string; port: number },
  given: Target[] = [],
): ConsoleConfig {
  const idleMinutes = Number(environment.PORTCULLIS_IDLE_MINUTES || 30);
  if (!(idleMinutes > 0 && idleMinutes <= 720))
    throw invalid('PORTCULLIS_IDLE_MINUTES: expected a number above 0, up to 720.');
  return {
    ...listen,
    servers: toAddresses(given.length > 0 ? given : readServerList(environment.PORTCULLIS_SERVERS)),
    publicUrl: readPublicUrl(environment.PORTCULLIS_PUBLIC_URL),
    idleMs: idleMinutes * 60_000,
    store: readStoreUrl(environment),
  };
}
