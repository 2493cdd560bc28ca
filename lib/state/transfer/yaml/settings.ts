import { settingsSchema } from '@/lib/identity/accounts/model';
import {
  DEFAULT_SETTINGS,
  sameSetting,
  SETTING_KEYS,
  type SettingKey,
  type Settings,
} from '@/lib/identity/accounts/settings';
import { quoted, readsAs } from './scalars';
import { Fault, type Value } from './tree';
import { checked, fieldsOf, flagOf, onlyOnce, textOf, type Fields } from './values';

/** The keys are MySQL's own words, and the same as a CSV file's columns. */
export const KEY_OF: Record<SettingKey, string> = {
  tls: 'require',
  maxQueriesPerHour: 'max_queries_per_hour',
  maxUpdatesPerHour: 'max_updates_per_hour',
  maxConnectionsPerHour: 'max_connections_per_hour',
  maxUserConnections: 'max_user_connections',
  passwordExpired: 'expired',
  passwordLifetime: 'password_lifetime',
  passwordHistory: 'password_history',
  passwordReuseDays: 'password_reuse_interval',
  requireCurrent: 'password_require_current',
  failedLoginAttempts: 'failed_login_attempts',
  lockDays: 'password_lock_time',
  locked: 'locked',
  comment: 'comment',
  attributes: 'attributes',
};

const TLS_PARTS = ['issuer', 'subject', 'cipher'] as const;

function tlsOf(value: Value): unknown {
  if (value.kind === 'map') {
    const parts = [...fieldsOf(value, TLS_PARTS, 'require')].map(([key, part]) => [key, textOf(part, key)] as const);
    return { ...DEFAULT_SETTINGS.tls, mode: 'SPECIFIED', ...Object.fromEntries(parts) };
  }
  const mode = value.kind === 'text' ? value.text.toUpperCase() : '';
  if (['NONE', 'SSL', 'X509'].includes(mode)) return { ...DEFAULT_SETTINGS.tls, mode };
  throw new Fault(value.line, 'require is NONE, SSL, X509, or keys among issuer, subject and cipher.');
}

/** A number keeps its digits, which JavaScript's own would round. */
function jsonOf(value: Value): string {
  if (value.kind === 'list') return `[${value.items.map(jsonOf).join(',')}]`;
  if (value.kind === 'text') {
    const isLiteral =
      !value.isQuoted && readsAs(value.text) && /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?)$/.test(value.text);
    return isLiteral ? value.text : JSON.stringify(textOf(value, 'An attribute'));
  }
  const once = onlyOnce();
  for (const [{ text, line }] of value.pairs) once(text, line, 'An attribute');
  return `{${value.pairs.map(([key, field]) => `${JSON.stringify(key.text)}:${jsonOf(field)}`).join(',')}}`;
}

function inputOf(key: SettingKey, value: Value): unknown {
  if (key === 'tls') return tlsOf(value);
  if (key === 'locked' || key === 'passwordExpired') return flagOf(value, KEY_OF[key]);
  if (key === 'attributes' && value.kind === 'map') {
    if (value.size > 1000) throw new Fault(value.line, 'Write this many attributes as JSON, in quotes.');
    return jsonOf(value);
  }
  if (key === 'comment' || key === 'attributes') return textOf(value, key);
  const text = value.kind === 'text' ? value.text : '';
  // Readers disagree on 010 and 1e3, so only plain digits count as a number.
  return /^(0|[1-9]\d*)$/.test(text) ? Number(text) : text.toUpperCase();
}

export function readSettings(fields: Fields): Settings {
  const given = SETTING_KEYS.flatMap((key) => {
    const value = fields.get(KEY_OF[key]);
    return value ? [[key, checked(settingsSchema.shape[key], inputOf(key, value), value.line, KEY_OF[key])]] : [];
  });
  return { ...DEFAULT_SETTINGS, ...(Object.fromEntries(given) as Partial<Settings>) };
}

function written(value: Settings[SettingKey]): string {
  if (typeof value !== 'object') return typeof value === 'string' ? quoted(value) : String(value);
  if (value.mode !== 'SPECIFIED') return value.mode;
  const parts = TLS_PARTS.filter((part) => value[part]).map((part) => `${part}: ${quoted(value[part])}`);
  return parts.length > 0 ? `{ ${parts.join(', ')} }` : 'SSL';
}

export function settingLines(settings: Settings): string[] {
  return SETTING_KEYS.filter((key) => !sameSetting(settings[key], DEFAULT_SETTINGS[key])).map(
    (key) => `${KEY_OF[key]}: ${written(settings[key])}`,
  );
}
