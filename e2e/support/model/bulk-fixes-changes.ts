import { accountKey, nameOnly } from '@/lib/base/mysql/names/account';

export const BULK_CHANGES = {
  /** These are fixes of several sorts, some of them on one account. */
  'finding.fix'({ choose, world }) {
    const fixes = world.accounts.flatMap((each) => {
      const account = nameOnly(each);
      const activations = each.roles.map((role) => ({
        kind: 'role.assign',
        assignments: [{ member: account, role: nameOnly(role), granted: true, active: true }],
      }));
      const revocations = each.grants.map((grant) => ({ kind: 'grant.change', account, remove: [grant] }));
      const intents = choose.one([
        activations,
        choose.some(revocations, 0.5),
        [{ kind: 'account.drop', accounts: [account] }],
      ]);
      return intents.map((intent) => ({ subject: accountKey(account), intent }));
    });
    return { finding: 'hidden-grant', fixes };
  },
};
