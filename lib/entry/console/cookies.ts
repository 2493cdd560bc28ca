import { createHash } from 'node:crypto';
import type { ConsoleConfig } from './config';
import type { Runtime } from './runtime';
import type { Session } from './sessions';

/** Each server has a cookie of its own. Browsers do not keep cookies apart by port, so the name does that too. */
export function sessionCookie(
  { publicUrl, port, servers }: ConsoleConfig,
  server: string,
): { name: string; secure: boolean } {
  const secure = publicUrl?.protocol === 'https:';
  const suffix = servers.length > 1 ? `-${createHash('sha256').update(server).digest('hex').slice(0, 12)}` : '';
  return { name: `${secure ? '__Host-portcullis' : `portcullis-${port}`}${suffix}`, secure };
}

/** Lists the sign-ins that a browser holds, the latest first. */
export function sessionsOf({ config, sessions }: Runtime, cookieHeader: string | null | undefined): Session[] {
  const pairs = cookieHeader?.split(/;\s*/) ?? [];
  const held = config.servers.flatMap(({ name }) => {
    const prefix = `${sessionCookie(config, name).name}=`;
    const session = sessions.find(pairs.find((pair) => pair.startsWith(prefix))?.slice(prefix.length));
    return session?.target.address.name === name ? [session] : [];
  });
  return held.sort((left, right) => right.startedAt - left.startedAt);
}
