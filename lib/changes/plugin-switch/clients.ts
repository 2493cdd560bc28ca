import { listNotice, makeNotice, type Notice } from '@/lib/base/plan/plan';
import { count } from '@/lib/base/util/words';
import { firstLines } from '@/lib/identity/impact/limits';
import type { Clients } from './worklist';

export const COLD_CACHE =
  'With caching_sha2_password, a client without TLS or a socket is refused whenever MySQL’s cache is cold, as after this switch, a restart or FLUSH PRIVILEGES, unless it uses the RSA key.';

export const REMEDY =
  'Turn on TLS in each client first (--ssl-mode=REQUIRED), or let it use the key (--server-public-key-path or --get-server-public-key; allowPublicKeyRetrieval=true in Connector/J).';

export const UNSEEN =
  'Clients that are not connected now cannot be seen, nor can those of a replica, nor whether a driver knows the new plugin or uses the key. Behind a gateway or a proxy, only its own connection to MySQL shows.';

export function unknownText(why: string): string {
  return `It is not known which clients connect without TLS, because ${why}.`;
}

export function clientNotices({ plain, whyUnknown }: Clients): Notice[] {
  const lines = plain.map(
    ({ user, host, connections }) => `${user || "''"} from ${host}: ${count(connections, 'connection')}`,
  );
  return [
    ...listNotice(
      'clients-without-tls',
      `${COLD_CACHE} ${REMEDY} These connect without TLS now. Their open connections keep working:`,
      firstLines(lines),
      { volatile: true },
    ),
    makeNotice('clients-unseen', whyUnknown ? `${unknownText(whyUnknown)} ${COLD_CACHE} ${REMEDY}` : UNSEEN),
  ];
}
