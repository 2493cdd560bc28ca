import { withDatabase } from '@/db/database';
import { parseAccount } from '@/lib/base/mysql/names/account';
import { runCommand, type ConfirmFlags } from './change';
import { parseDuration } from './process';
import { commandTarget, type ConnectFlags } from './target';
import { readServerTime } from '@/lib/base/mysql/server/inspect';

export async function grantRole(
  role: string,
  account: string,
  flags: ConnectFlags & ConfirmFlags & { for?: string; endConnections?: boolean },
): Promise<void> {
  const seconds = flags.for === undefined ? undefined : parseDuration(flags.for, '--for');
  const target = await commandTarget(flags);
  // The time is rounded up, so that the access never lasts less than was asked for.
  const until = seconds ? (await withDatabase(target, readServerTime)) + 1 + seconds : null;
  const assignments = [{ member: parseAccount(account), role: parseAccount(role), granted: true, active: true }];
  const { endConnections } = flags;
  await runCommand(target, { kind: 'role.assign', assignments, until, endConnections }, flags, {
    endConnections: !endConnections && '--end-connections',
  });
}
