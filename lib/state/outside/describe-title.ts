import { describeSetting, SETTING_LABELS, type SettingKey, type Settings } from '@/lib/identity/accounts/settings';
import { profileLabel } from '@/lib/firewall/profiles/profile';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { scopeKey, scopeLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION, PRIVILEGES_AT, sortPrivileges } from '@/lib/base/mysql/privileges/levels';
import { groupBy, without } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { isRoleState, type AccountState } from '@/lib/state/reconcile/state';
import type { AccountDifference, ProfileDifference } from './describe-difference';

export const LONGEST_TITLE = 200;
const MOST_PHRASES = 3;
const MOST_SCOPES = 2;

type Phrase = string | false | undefined;

const present = (phrases: Phrase[]): string[] => phrases.filter((phrase): phrase is string => !!phrase);

function sentence(subject: string, phrases: Phrase[]): string {
  const all = present(phrases);
  const rest = all.length > MOST_PHRASES ? [`had ${count(all.length - MOST_PHRASES, 'more change')}`] : [];
  return `${subject} ${listed([...all.slice(0, MOST_PHRASES), ...rest], Infinity) || 'was changed'}`;
}

function grantsText(grants: Grant[], isGiven = true): string {
  const scopes = [...groupBy(grants, ({ scope }) => scopeKey(scope)).values()].map((group) => {
    const { scope } = group[0];
    const privileges = sortPrivileges(group.map(({ privilege }) => privilege));
    const others = without(privileges, [GRANT_OPTION]);
    const all = PRIVILEGES_AT[scope.level];
    const isAll = all.length > PRIVILEGES_AT.column.length && without(all, privileges).length === 0;
    const isPassedOn = others.length < privileges.length || (isGiven && group.some(({ grantable }) => grantable));
    const what = isAll ? 'ALL' : listed(others) || GRANT_OPTION;
    return `${what} on ${scopeLabel(scope)}${isPassedOn && others.length > 0 ? ' with the grant option' : ''}`;
  });
  const rest =
    scopes.length > MOST_SCOPES ? [`privileges on ${count(scopes.length - MOST_SCOPES, 'more object')}`] : [];
  return listed([...scopes.slice(0, MOST_SCOPES), ...rest]);
}

function rolesText(roles: AccountName[]): string {
  return `the ${roles.length === 1 ? 'role' : 'roles'} ${listed(roles.map(accountLabel))}`;
}

function givenText({ granted, rolesGranted }: AccountDifference): string {
  const option = rolesGranted.some(({ admin }) => admin) ? ' with the admin option' : '';
  return listed(present([grantsText(granted), rolesGranted.length > 0 && rolesText(rolesGranted) + option]));
}

function takenText({ revoked, rolesRevoked, after }: AccountDifference): string {
  const keptRoles = new Set(after?.roles.map(accountLabel));
  const keptGrants = new Set(after?.grants.map(({ scope, privilege }) => scopeKey(scope) + privilege));
  const isKept = ({ scope, privilege }: Grant): boolean => keptGrants.has(scopeKey(scope) + privilege);
  const roles = rolesRevoked.filter((role) => !keptRoles.has(accountLabel(role)));
  const options = rolesRevoked.filter((role) => keptRoles.has(accountLabel(role)));
  return listed(
    present([
      grantsText(
        revoked.filter((grant) => !isKept(grant)),
        false,
      ),
      revoked.some(isKept) && `the grant option for ${grantsText(revoked.filter(isKept), false)}`,
      roles.length > 0 && rolesText(roles),
      options.length > 0 && `the admin option for ${rolesText(options)}`,
    ]),
  );
}

/** A comment or an attribute is free text, which may hold anything, so a title leaves it out. */
function settingPhrase(key: SettingKey, settings: Settings): string {
  if (key === 'locked') return settings.locked ? 'was locked' : 'was unlocked';
  if (key === 'passwordExpired') return `had its password ${settings.passwordExpired ? 'expired' : 'renewed'}`;
  if (key === 'comment' || key === 'attributes') return `had its ${key} changed`;
  if (key === 'tls') return settings.tls.mode === 'NONE' ? 'no longer needs TLS' : 'had its TLS requirement changed';
  return `had “${SETTING_LABELS[key]}” set to ${describeSetting(key, settings[key])}`;
}

function credentialPhrases(difference: AccountDifference, before: AccountState, after: AccountState): Phrase[] {
  const isRemoved = before.password !== 'none' && after.password === 'none';
  if (before.plugin !== after.plugin) return [`was switched to ${after.plugin}`, isRemoved && 'has no password'];
  if (before.mapping !== after.mapping) return ['had its authentication string changed'];
  return [
    difference.hasNewPassword && `had its password ${isRemoved ? 'removed' : 'changed'}`,
    before.factors.join() !== after.factors.join() && 'had its further factors changed',
  ];
}

function accountTitle(difference: AccountDifference): string {
  const { name, before, after, isRenamed, restricted, lifted, rolesGranted, rolesRevoked } = difference;
  const state = before ?? after;
  const isRole = !!state && isRoleState(state);
  const subject = `${isRole ? 'The role ' : ''}${accountLabel(state ?? name)}`;
  const given = givenText(difference);
  if (!after) return `${subject} was dropped`;
  if (!before) {
    const isLocked = after.settings.locked && !isRole;
    return `${subject} was created${isLocked ? ', locked' : ''}${given && `${isLocked ? ',' : ''} with ${given}`}`;
  }
  const taken = takenText(difference);
  const gone = new Set(rolesRevoked.map(accountLabel));
  const noLongerDefault = difference.defaultsRemoved.filter((role) => !gone.has(accountLabel(role)));
  // A new password ends an expiry by itself.
  const settings = difference.settings.filter(
    (key) => key !== 'passwordExpired' || after.settings.passwordExpired || !difference.hasNewPassword,
  );
  const come = new Set(rolesGranted.map(accountLabel));
  const newDefaults = difference.defaultsAdded.filter((role) => !come.has(accountLabel(role)));
  return sentence(subject, [
    isRenamed && `was renamed to ${accountLabel(name)}`,
    given && `was granted ${given}`,
    lifted.length > 0 && `had its partial revoke of ${grantsText(lifted)} lifted`,
    ...credentialPhrases(difference, before, after),
    newDefaults.length > 0 && `now has ${rolesText(newDefaults)} active at sign-in`,
    ...settings.map((key) => settingPhrase(key, after.settings)),
    taken && `lost ${taken}`,
    restricted.length > 0 && `got a partial revoke of ${grantsText(restricted)}`,
    noLongerDefault.length > 0 && `no longer has ${rolesText(noLongerDefault)} active at sign-in`,
  ]);
}

/** A rule that another tool added may hold values, so a title only counts rules. */
function profileTitle({ profile, before, after }: ProfileDifference): string {
  const subject = `The firewall ${profileLabel(profile)}`;
  if (!after) return `${subject} was deleted`;
  if (!before) return `${subject} was created in ${after.mode} mode, with ${count(after.rules.length, 'rule')}`;
  const members = (names: string[]): Phrase =>
    names.length > 0 && `the ${names.length === 1 ? 'member' : 'members'} ${listed(names)}`;
  const rules = (texts: string[]): Phrase => texts.length > 0 && count(texts.length, 'rule');
  const beyond = (one: typeof after, other: typeof after): string =>
    listed(present([members(without(one.members, other.members)), rules(without(one.rules, other.rules))]));
  const gained = beyond(after, before);
  const lost = beyond(before, after);
  return sentence(subject, [
    before.mode !== after.mode && `went from ${before.mode} to ${after.mode}`,
    before.matching !== after.matching && `was switched to ${after.matching.toLowerCase()} matching`,
    gained && `gained ${gained}`,
    lost && `lost ${lost}`,
    before.trainer !== after.trainer && `now learns from ${after.trainer ?? 'every member'}`,
  ]);
}

function wholeTitle(accounts: AccountDifference[], profiles: ProfileDifference[]): string {
  const dropped = accounts.find(({ after }) => !after);
  const members = accounts.filter(({ after, rolesRevoked }) => after && rolesRevoked.length > 0);
  if (dropped && members.length > 0)
    return `${accountTitle(dropped)}, and taken from ${listed(members.map(({ name }) => accountLabel(name)))}`;
  const titles = [...accounts.map(accountTitle), ...profiles.map(profileTitle)];
  const [first = 'Something was changed', ...rest] = titles;
  return rest.length > 0 ? `${first}, with ${count(rest.length, 'related change')}` : first;
}

export function titleOf(accounts: AccountDifference[], profiles: ProfileDifference[]): string {
  // A name can hold a line break, which would let it pass for a line of its own in a log or a message.
  const characters = [...wholeTitle(accounts, profiles).replace(/[\p{Cc}\u2028\u2029]/gu, ' ')];
  return characters.length > LONGEST_TITLE
    ? `${characters.slice(0, LONGEST_TITLE - 1).join('')}…`
    : characters.join('');
}
