import { noticeIf, type Notice } from '@/lib/base/plan/plan';

/** Each of these keeps a password of its own, and goes on working with the old one until it next connects. */
const KEEPERS = {
  replica: {
    who: 'an account that replicas sign in with',
    advice:
      'On each replica, stop the receiver (STOP REPLICA IO_THREAD), run CHANGE REPLICATION SOURCE TO SOURCE_PASSWORD, and start it again.',
  },
  group: {
    who: 'a recovery account of Group Replication',
    advice:
      'A member needs it only when it rejoins, so the log can be silent for months. On each member, set SOURCE_PASSWORD for the channel group_replication_recovery.',
  },
  cluster: {
    who: 'an account that MySQL Shell manages for an InnoDB Cluster, ClusterSet or ReplicaSet',
    advice:
      'Its members do not learn a password that is set here. Prefer to have MySQL Shell change it, as with resetRecoveryAccountsPassword().',
  },
  router: {
    who: 'an account of MySQL Router',
    advice: 'Each router has the password in its keyring. Bootstrap it again with --account and the new password.',
  },
};

export type Keeper = keyof typeof KEEPERS;

export function keeperNotices(user: string, keeper: Keeper | undefined, moment: 'rotate' | 'discard'): Notice[] {
  if (!keeper) return [];
  const { who, advice } = KEEPERS[keeper];
  const subject = `${user} looks like ${who}.`;
  return moment === 'rotate'
    ? noticeIf(`${subject} ${advice} Do that before you discard the old password.`, 'replication-password-rotated')
    : noticeIf(
        `${subject} A server that still has the old password is refused when it next connects, which may be long after this. ${advice}`,
        'replication-password-discarded',
      );
}
