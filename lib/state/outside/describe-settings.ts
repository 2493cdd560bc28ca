import type { SettingKey, Settings, TlsRule } from '@/lib/identity/accounts/settings';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';

const TLS_ORDER: TlsRule['mode'][] = ['NONE', 'SSL', 'X509'];

/** An issuer or a subject calls for a certificate. A cipher alone does not. */
function tlsRank({ mode, issuer, subject }: TlsRule): number {
  if (mode !== 'SPECIFIED') return TLS_ORDER.indexOf(mode);
  return TLS_ORDER.indexOf(issuer || subject ? 'X509' : 'SSL');
}

function loosensTls(was: TlsRule, is: TlsRule): boolean {
  const dropsPart = (['issuer', 'subject', 'cipher'] as const).some((part) => was[part] && was[part] !== is[part]);
  return dropsPart || tlsRank(is) < tlsRank(was);
}

/** For a limit, 0 means that there is none. */
const limit = (most: number): number => -(most || Infinity);

/** A greater number is stricter. */
const STRICTNESS: Record<Exclude<SettingKey, 'tls'>, (settings: Settings, usual: ServerFacts['defaults']) => number> = {
  locked: ({ locked }) => Number(locked),
  passwordExpired: ({ passwordExpired }) => Number(passwordExpired),
  maxQueriesPerHour: ({ maxQueriesPerHour }) => limit(maxQueriesPerHour),
  maxUpdatesPerHour: ({ maxUpdatesPerHour }) => limit(maxUpdatesPerHour),
  maxConnectionsPerHour: ({ maxConnectionsPerHour }) => limit(maxConnectionsPerHour),
  maxUserConnections: ({ maxUserConnections }, usual) => limit(maxUserConnections || usual.maxUserConnections),
  passwordLifetime: ({ passwordLifetime: days }, usual) =>
    days === 'NEVER' ? limit(0) : limit(days === 'DEFAULT' ? usual.lifetime : days),
  passwordHistory: ({ passwordHistory: kept }, usual) => (kept === 'DEFAULT' ? usual.history : kept),
  passwordReuseDays: ({ passwordReuseDays: days }, usual) => (days === 'DEFAULT' ? usual.reuseDays : days),
  requireCurrent: ({ requireCurrent: rule }, usual) =>
    Number(rule === 'DEFAULT' ? usual.requireCurrent : rule === 'REQUIRED'),
  failedLoginAttempts: ({ failedLoginAttempts }) => limit(failedLoginAttempts),
  lockDays: ({ lockDays }) => (lockDays === 'UNBOUNDED' ? Infinity : lockDays),
  comment: () => 0,
  attributes: () => 0,
};

/** Returns whether the setting now lets a client do something that it did not. */
export function loosens(key: SettingKey, was: Settings, is: Settings, { defaults }: ServerFacts): boolean {
  if (key === 'tls') return loosensTls(was.tls, is.tls);
  return STRICTNESS[key](is, defaults) < STRICTNESS[key](was, defaults);
}
