import { listNotice, makeNotice, noticeIf, type Notice } from '@/lib/base/plan/plan';
import { count } from '@/lib/base/util/words';
import { firstLines } from '@/lib/identity/impact/limits';
import type { Clients } from './worklist';

const coldAfter = (cause: string): string =>
  `With caching_sha2_password, a client without TLS or a socket is refused whenever MySQL’s cache is cold, as after ${cause}, a restart or FLUSH PRIVILEGES, unless it uses the RSA key.`;

export const COLD_CACHE = coldAfter('this switch');

export const REMEDY =
  'Turn on TLS in each client first (--ssl-mode=REQUIRED), or let it use the key (--server-public-key-path or --get-server-public-key; allowPublicKeyRetrieval=true in Connector/J).';

export const UNSEEN =
  'Clients that are not connected now cannot be seen, nor can those of a replica, nor whether a driver knows the new plugin or uses the key. Behind a gateway or a proxy, only its own connection to MySQL shows.';

export function unknownText(why: string): string {
  return `It is not known which clients connect without TLS, because ${why}.`;
}

function plainNotices({ plain }: Clients, why: string): Notice[] {
  const lines = plain.map(
    ({ user, host, connections }) => `${user || "''"} from ${host}: ${count(connections, 'connection')}`,
  );
  return listNotice(
    'clients-without-tls',
    `${why} ${REMEDY} These connect without TLS now. Their open connections keep working:`,
    firstLines(lines),
    { volatile: true },
  );
}

/** Connections come and go. So the danger says only what is at stake, and the list of them is volatile. */
function refusalNotices({ plain }: Clients): Notice[] {
  return noticeIf(
    plain.length > 0,
    'clients-may-be-refused',
    'Clients are connected without TLS. Unless they use the RSA key, their next sign-in is refused (error 2061), even with a password that is right.',
  );
}

export function clientNotices(clients: Clients): Notice[] {
  const { whyUnknown } = clients;
  return [
    ...refusalNotices(clients),
    ...plainNotices(clients, COLD_CACHE),
    makeNotice('clients-unseen', whyUnknown ? `${unknownText(whyUnknown)} ${COLD_CACHE} ${REMEDY}` : UNSEEN),
  ];
}

export function newPasswordNotices(clients: Clients): Notice[] {
  const cold = `${coldAfter('this change')} That holds for a secondary password too, and lasts until a client signs in with the same password in one of those ways.`;
  const unseen = 'Clients that are not connected now, or are behind a gateway or a proxy, cannot be seen.';
  if (clients.plain.length > 0)
    return [...refusalNotices(clients), ...plainNotices(clients, cold), makeNotice('clients-unseen', unseen)];
  const seen = clients.whyUnknown ? unknownText(clients.whyUnknown) : `None is connected without TLS now. ${unseen}`;
  return [makeNotice('clients-unseen', `${cold} ${seen}`)];
}

export function renameNotices(clients: Clients): Notice[] {
  return plainNotices(clients, coldAfter('this rename'));
}
