import { ADMIN_ROLE, GATEWAY_ROLE } from '@/db/firewall/names';
import { WRITER_ROLE } from '@/db/history/migrations';
import { WATCHER_ROLE } from '@/db/watch/part';
import type { AccountName } from '@/lib/base/mysql/names/account';

/** What these roles hold depends on the installed version, so it belongs to their installers and to no snapshot. */
export function isOwnRole({ user, host }: AccountName): boolean {
  return host === '%' && [ADMIN_ROLE, GATEWAY_ROLE, WRITER_ROLE, WATCHER_ROLE].includes(user);
}
