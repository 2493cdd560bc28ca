import { withDatabase } from '@/db/database';
import { Failure } from '@/db/failure';
import { parseAccount } from '@/lib/base/mysql/names/account';
import { runCommand, type ConfirmFlags } from './change';
import { commandTarget, type ConnectFlags } from './target';
import { readServerTime } from '@/lib/base/mysql/server/inspect';

const UNIT_SECONDS: Record<string, number | undefined> = { s: 1, m: 60, h: 3600, d: 86_400 };

function parseDuration(text: string): number {
  const [, amount, unit = ''] = /^(\d+)([smhd])$/.exec(text) ?? [];
  const seconds = Number(amount) * (UNIT_SECONDS[unit] ?? 0);
  if (!(seconds > 0)) throw new Failure('invalid', `--for: ${text} is not a length of time. Write 90s, 30m, 8h or 7d.`);
  return seconds;
}

export async function grantRole(
  role: string,
  account: string,
  flags: ConnectFlags & ConfirmFlags & { for?: string; endConnections?: boolean },
): Promise<void> {
  const seconds = flags.for === undefined ? undefined : parseDuration(flags.for);
  const target = await commandTarget(flags);
  // The time is rounded up, so that the access never lasts less than was asked for.
  const until = seconds ? (await withDatabase(target, readServerTime)) + 1 + seconds : null;
  const assignments = [{ member: parseAccount(account), role: parseAccount(role), granted: true, active: true }];
  const { endConnections } = flags;
  await runCommand(target, { kind: 'role.assign', assignments, until, endConnections }, flags, {
    endConnections: !endConnections && '--end-connections',
  });
}
