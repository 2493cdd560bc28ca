import { accountLabel, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { NoticeCode } from '@/lib/base/plan/notice-codes';
import { listNotice, noticeIf, type Notice } from '@/lib/base/plan/plan';
import { count, listed } from '@/lib/base/util/words';
import { asRight, describeRights, questionsAbout, reach, REACH } from '@/lib/identity/access/access-changes';
import { nameAfter, type BeforeAndAfter } from '@/lib/identity/access/forecast';
import { hostCovers } from '@/lib/identity/access/hosts';
import { BARRED } from '@/lib/identity/accounts/barred';
import { describeSettingChanges } from '@/lib/identity/accounts/plan-alter';
import { lacksPassword, sameSetting, type SettingKey } from '@/lib/identity/accounts/settings';
import type { SignIn } from '@/lib/identity/accounts/sign-in';
import { firstLines, MOST_NAMES } from './limits';

/** These settings can refuse a client, now or later, without barring the account. */
const TERMS: SettingKey[] = [
  'tls',
  'maxQueriesPerHour',
  'maxUpdatesPerHour',
  'maxConnectionsPerHour',
  'maxUserConnections',
  'passwordLifetime',
  'failedLoginAttempts',
  'lockDays',
];

export interface SignInChange {
  account: AccountName;
  kind: 'created' | 'restored' | 'lost' | 'changed' | 'still-barred';
  /** These sentences say what changes. */
  details: string[];
  /** A client that signs in today could be refused afterwards. */
  shutsOut: boolean;
  /** This is set if the account gets another plugin. */
  plugin?: string;
  /** Only the plugin changes, and the password stays, so there is no reason to end a connection. */
  isOnlySwitched: boolean;
}

function credentialChanges(was: SignIn, is: SignIn): string[] {
  const lines = [
    was.plugin !== is.plugin && `Its plugin changes from ${was.plugin} to ${is.plugin}.`,
    was.password === 'set' &&
      !is.earlier.primary &&
      'Its present password stops working, unless the new one is the same.',
    was.earlier.secondary && is.earlier.secondary && !is.earlier.primary && 'Its secondary password keeps working.',
    was.password === 'none' && is.password === 'set' && 'It needs a password from now on.',
    was.password === 'lost' && is.password === 'set' && 'It gets a password.',
    is.earlier.primary && is.hasNewPassword && 'A new password works beside the present one.',
    !lacksItsPassword(was) && lacksItsPassword(is) && 'It no longer needs a password.',
    was.earlier.secondary && !is.earlier.secondary && 'Its secondary password stops working.',
  ];
  return lines.filter((line) => typeof line === 'string');
}

function lacksItsPassword({ plugin, password }: SignIn): boolean {
  return lacksPassword({ plugin, hasPassword: password !== 'none' });
}

function tightensTls({ settings: { tls: was } }: SignIn, { settings: { tls: is } }: SignIn): boolean {
  return !sameSetting(was, is) && is.mode !== 'NONE' && (is.mode !== 'SSL' || was.mode === 'NONE');
}

function onlySwitches(was: SignIn, is: SignIn): boolean {
  return was.plugin !== is.plugin && is.earlier.primary && !tightensTls(was, is);
}

function holdings(change: BeforeAndAfter, account: AccountName): string {
  const questions = questionsAbout(change, change.after.holdersFor(account));
  const held = questions.filter((question) => reach(change.after, account, question) > REACH.none);
  const phrases = describeRights(held.map(asRight), 4);
  const rest = phrases.length > 3 ? [`privileges on ${count(phrases.length - 3, 'more object')}`] : [];
  return `It holds ${[...phrases.slice(0, 3), ...rest].join('; ') || 'no privilege'}.`;
}

/** `was` and `is` are the account's sign-in before and after the plan, if it is an account then. */
export function signInChange(
  change: BeforeAndAfter,
  account: AccountName,
  was: SignIn | undefined,
  is: SignIn | undefined,
): SignInChange | undefined {
  const later = nameAfter(change, account);
  const before = change.before.find(account);
  const after = change.after.find(later);
  const result = (kind: SignInChange['kind'], details: string[], shutsOut = false): SignInChange => ({
    account: nameOnly(account),
    kind,
    details,
    shutsOut,
    plugin: was && is && was.plugin !== is.plugin ? is.plugin : undefined,
    isOnlySwitched:
      !!was && !!is && sameAccount(later, account) && before?.barred === after?.barred && onlySwitches(was, is),
  });
  if (!before) return after && !after.barred ? result('created', []) : undefined;
  if (!after) return before.barred ? undefined : result('lost', ['It is dropped.'], true);

  const isRenamed = !sameAccount(later, account);
  const details = [
    ...(isRenamed ? [`Its name becomes ${accountLabel(later)}.`] : []),
    ...(hostCovers(later.host, account.host) ? [] : [`Clients that do not match ${later.host} are shut out.`]),
    ...(was && is ? credentialChanges(was, is) : []),
    ...(was && is ? describeSettingChanges(was.settings, is.settings, TERMS).map((line) => `${line}.`) : []),
  ];
  if (after.barred) {
    if (!before.barred) return result('lost', [BARRED[after.barred].text, ...details], true);
    const differs = details.length > 0 || before.barred !== after.barred;
    return differs && after.barred !== 'role'
      ? result('still-barred', [BARRED[after.barred].text, ...details])
      : undefined;
  }
  if (before.barred) return result('restored', [...details, holdings(change, later)]);
  if (details.length === 0 || !was || !is) return undefined;
  const losesPassword = !is.earlier.primary || (was.earlier.secondary && !is.earlier.secondary);
  return result('changed', details, isRenamed || losesPassword || was.plugin !== is.plugin || tightensTls(was, is));
}

export function signInNotices(changes: SignInChange[], when: 'planned' | 'made' = 'planned'): Notice[] {
  const of = (kind: SignInChange['kind']): SignInChange[] => changes.filter((change) => change.kind === kind);
  const notice = (code: NoticeCode, kind: SignInChange['kind'], sentence: (who: string) => string): Notice[] =>
    listNotice(
      code,
      sentence(count(of(kind).length, 'account')),
      firstLines(of(kind).map(({ account, details }) => `${accountLabel(account)}: ${details.join(' ')}`)),
    );
  const until = when === 'planned' ? 'cannot now' : 'could not before';
  const created = of('created').map(({ account }) => accountLabel(account));
  return [
    ...notice('sign-in-lost', 'lost', (who) => `${who} can no longer sign in:`),
    ...notice('sign-in-restored', 'restored', (who) => `${who} can sign in after this, and ${until}:`),
    ...notice('sign-in-changed', 'changed', (who) => `Signing in changes for ${who}:`),
    ...notice('sign-in-still-barred', 'still-barred', (who) => `${who} still cannot sign in after this:`),
    ...noticeIf(
      created.length > 0,
      'sign-in-created',
      `${count(created.length, 'new account')} can sign in: ${listed(created, MOST_NAMES)}.`,
    ),
  ];
}
