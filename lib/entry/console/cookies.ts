import type { ConsoleConfig } from './config';
import type { Runtime } from './runtime';
import type { Session } from './sessions';

/**
 * One cookie leads to all of a browser's sign-ins, because one for each server would outgrow a proxy's limit on
 * headers. Browsers do not keep cookies apart by port, so the name does that.
 */
export function sessionCookie({ publicUrl, port }: ConsoleConfig): { name: string; secure: boolean } {
  const secure = publicUrl?.protocol === 'https:';
  return { name: secure ? '__Host-portcullis' : `portcullis-${port}`, secure };
}

export function tokenIn(config: ConsoleConfig, cookieHeader: string | null | undefined): string | undefined {
  const prefix = `${sessionCookie(config).name}=`;
  const pairs = cookieHeader?.split(/;\s*/) ?? [];
  return pairs.find((pair) => pair.startsWith(prefix))?.slice(prefix.length);
}

/** Lists the sign-ins that a browser holds, the latest first. */
export function sessionsOf({ config, sessions }: Runtime, cookieHeader: string | null | undefined): Session[] {
  return sessions.heldBy(tokenIn(config, cookieHeader));
}
