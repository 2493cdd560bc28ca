import type { AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import type { NewCredential, Effect } from '@/lib/base/plan/effect';
import type { Barred } from './barred';
import { ipv4Number, isHostName, maskNumber } from './name-rules';
import { DEFAULT_SETTINGS, PASSWORD_PLUGINS, type Account, type Settings } from './settings';

const DAY_MS = 86_400_000;

/** This is all that decides whether, and how, a client signs in as an account. */
export interface SignIn {
  plugin: string;
  password: NewCredential['password'];
  passwordAgeDays: number;
  /** These say which of the passwords that worked before the plan still do. */
  earlier: { primary: boolean; secondary: boolean };
  hasNewPassword: boolean;
  isIgnored: boolean;
  settings: Settings;
}

function passwordStateOf({ hasPassword, needsPassword }: Account): NewCredential['password'] {
  if (!hasPassword) return 'none';
  return needsPassword ? 'lost' : 'set';
}

export function signInOf(account: Account): SignIn {
  const { plugin, settings, passwordChangedAt, hasSecondPassword, barred } = account;
  const changedAt = passwordChangedAt ? Date.parse(`${passwordChangedAt.replace(' ', 'T')}Z`) : Date.now();
  return {
    plugin,
    settings,
    password: passwordStateOf(account),
    passwordAgeDays: (Date.now() - changedAt) / DAY_MS,
    earlier: { primary: true, secondary: hasSecondPassword },
    hasNewPassword: false,
    isIgnored: barred === 'ignored',
  };
}

export function newSignIn(
  { plugin, password }: NewCredential,
  settings: Partial<Settings>,
  server: ServerFacts,
): SignIn {
  return {
    plugin: plugin || server.defaultPlugin,
    password,
    passwordAgeDays: 0,
    earlier: { primary: false, secondary: false },
    hasNewPassword: true,
    isIgnored: false,
    settings: { ...DEFAULT_SETTINGS, ...settings },
  };
}

export function signInAfter(signIn: SignIn, effect: Effect): SignIn {
  if (effect.kind === 'settings') return { ...signIn, settings: { ...signIn.settings, ...effect.settings } };
  if (effect.kind === 'discard-second-password') return { ...signIn, earlier: { ...signIn.earlier, secondary: false } };
  if (effect.kind !== 'credential') return signIn;

  const { password } = effect.credential;
  const plugin = effect.credential.plugin || signIn.plugin;
  const renewed = { ...signIn, passwordAgeDays: 0, settings: { ...signIn.settings, passwordExpired: false } };
  const staysEmpty = password === 'none' && signIn.password === 'none' && plugin === signIn.plugin;
  if (effect.earlier === 'same' && plugin !== signIn.plugin)
    return { ...renewed, plugin, earlier: { ...signIn.earlier, secondary: false } };
  if (effect.earlier === 'same' || staysEmpty) return renewed;
  // A retained password takes the secondary one's place. Another plugin, or an empty password, discards that too.
  const isRetained = effect.earlier === 'retained';
  const keepsSecondary = !isRetained && plugin === signIn.plugin && password !== 'none';
  const earlier = { primary: isRetained, secondary: keepsSecondary && signIn.earlier.secondary };
  return { ...renewed, plugin, password, earlier, hasNewPassword: true };
}

function hasBitsOutsideMask(host: string): boolean {
  const [addressText = '', maskText = '32'] = host.split('/');
  const address = ipv4Number(addressText);
  const mask = maskNumber(maskText);
  return address !== undefined && mask !== undefined && (address & ~mask) !== 0;
}

function hasOutlivedLifetime({ plugin, passwordAgeDays, settings }: SignIn, server: ServerFacts): boolean {
  const lifetime = settings.passwordLifetime === 'DEFAULT' ? server.defaults.lifetime : settings.passwordLifetime;
  return PASSWORD_PLUGINS.includes(plugin) && lifetime !== 'NEVER' && lifetime > 0 && passwordAgeDays > lifetime;
}

/** This mirrors `barred` in conditions.ts, for an account as a plan would leave it. */
export function barredOf({ host }: AccountName, signIn: SignIn, server: ServerFacts): Barred | undefined {
  const { plugin, password, settings } = signIn;
  if (signIn.isIgnored) return 'ignored';
  if (settings.locked && settings.passwordExpired && password === 'none') return 'role';
  if (!server.plugins.some((loaded) => loaded.toLowerCase() === plugin.toLowerCase())) return 'plugin';
  if (settings.locked) return 'locked';
  if (plugin === 'mysql_no_login') return 'no-login';
  if (!server.resolvesNames && isHostName(host)) return 'host-name';
  if (hasBitsOutsideMask(host)) return 'host-mask';
  if (password === 'lost') return 'needs-password';
  return settings.passwordExpired || hasOutlivedLifetime(signIn, server) ? 'expired' : undefined;
}
