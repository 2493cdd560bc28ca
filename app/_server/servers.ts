import { runtime } from '@/lib/entry/console/runtime';
import type { ListedServer } from '@/lib/navigation/servers';
import { browserSessions } from './session';

export async function listServers(): Promise<ListedServer[]> {
  const sessions = await browserSessions();
  return runtime().config.servers.map(({ name, colour }) => ({
    name,
    colour,
    user: sessions.find(({ target }) => target.address.name === name)?.target.credentials.user,
  }));
}
