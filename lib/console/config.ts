import { parseMysqlUrl, type ServerAddress, type Target } from '@/db/address';
import { Failure } from '@/db/failure';
import { readStoreUrl } from '@/lib/history/recording';

export interface ConsoleConfig {
  servers: ServerAddress[];
  host: string;
  port: number;
  /** The address that browsers use, when a reverse proxy stands in front. */
  publicUrl?: URL;
  idleMs: number;
  store?: Target;
}

type Environment = Record<string, string | undefined>;

const invalid = (message: string): Failure => new Failure('invalid', message);

function readServers(list: string | undefined): ServerAddress[] {
  const urls = (list ?? '').split(',').filter((url) => url.trim());
  if (urls.length === 0)
    throw invalid('PORTCULLIS_SERVERS is not set. Example: PORTCULLIS_SERVERS=mysql://127.0.0.1:3306');
  const targets = urls.map((url) => parseMysqlUrl(url, 'PORTCULLIS_SERVERS'));
  if (targets.some(({ credentials }) => credentials.user || credentials.password)) {
    throw invalid('PORTCULLIS_SERVERS: leave out the user and password. Operators sign in with their own.');
  }
  const names = targets.map(({ address }) => address.name);
  const repeated = names.find((name, index) => names.indexOf(name) < index);
  if (repeated) throw invalid(`PORTCULLIS_SERVERS: two servers are named ${repeated}. Give each its own name=….`);
  return targets.map(({ address }) => address);
}

function readPublicUrl(text: string | undefined): URL | undefined {
  if (!text) return undefined;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url;
  throw invalid('PORTCULLIS_PUBLIC_URL: expected an address without a path, like https://portcullis.example.com');
}

export function readConsoleConfig(environment: Environment, listen: { host: string; port: number }): ConsoleConfig {
  const idleMinutes = Number(environment.PORTCULLIS_IDLE_MINUTES || 30);
  if (!(idleMinutes > 0 && idleMinutes <= 720))
    throw invalid('PORTCULLIS_IDLE_MINUTES: expected a number above 0, up to 720.');
  return {
    ...listen,
    servers: readServers(environment.PORTCULLIS_SERVERS),
    publicUrl: readPublicUrl(environment.PORTCULLIS_PUBLIC_URL),
    idleMs: idleMinutes * 60_000,
    store: readStoreUrl(environment),
  };
}
