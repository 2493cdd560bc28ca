import type { IncomingMessage } from 'node:http';
import { isConsolePage, localPath, onServer } from '@/lib/navigation/paths';
import { firstOf } from '@/lib/base/util/lists';
import { sessionsOf } from './cookies';
import type { Runtime } from './runtime';

export interface RequestServer {
  name: string;
  /** A page that names no server is redirected here, so that its tab stays on this server. */
  redirect?: string;
}

/** A request is for the server in its `server` parameter, or else for the one that the browser last signed in to. */
export function serverOfRequest(runtime: Runtime, { url = '/', method, headers }: IncomingMessage): RequestServer {
  const { servers } = runtime.config;
  const named = new URLSearchParams(url.split(/\?(.*)/)[1]).get('server');
  if (named) return { name: named };
  const latest = sessionsOf(runtime, headers.cookie)[0]?.target.address.name;
  if (!latest || servers.length === 1) return { name: firstOf(servers).name };
  const isPage = method === 'GET' && isConsolePage(url);
  return { name: latest, redirect: isPage ? onServer(localPath(url), latest) : undefined };
}
