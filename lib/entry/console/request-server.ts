import type { IncomingMessage } from 'node:http';
import { isConsolePage, localPath, onServer } from '@/lib/navigation/paths';
import { firstOf } from '@/lib/base/util/lists';
import { sessionsOf } from './cookies';
import type { Runtime } from './runtime';

export interface RequestServer {
  name: string;
  /** Where to send a page that names no server, so that its tab stays on this one. */
  redirect?: string;
}

/** The server in the URL's `server` parameter. Without one, it is the server that the browser last signed in to. */
export function serverOfRequest(runtime: Runtime, { url = '/', method, headers }: IncomingMessage): RequestServer {
  const { servers } = runtime.config;
  const named = new URLSearchParams(url.split(/\?(.*)/)[1]).get('server');
  if (named) return { name: named };
  const latest = sessionsOf(runtime, headers.cookie)[0]?.target.address.name;
  if (!latest || servers.length === 1) return { name: firstOf(servers).name };
  const isPage = method === 'GET' && isConsolePage(url);
  return { name: latest, redirect: isPage ? onServer(localPath(url), latest) : undefined };
}
