import { END_MARKER, splitMetadata } from '@/lib/identity/accounts/metadata';
import { settingsSchema } from '@/lib/identity/accounts/model';
import { SETTING_LABELS, type SettingKey, type Settings, type TlsRule } from '@/lib/identity/accounts/settings';
import { unescaped } from '@/lib/base/mysql/sql/tokens';
import { jsonSizeProblem } from '@/lib/base/util/json';
import { firstOf } from '@/lib/base/util/lists';
import type { Cursor } from './cursor';
import type { Origin } from './looks';
import { Fault } from './statements';

export interface UserOptions {
  settings: Partial<Settings>;
  /** The attributes mark some of the account's access as temporary. */
  hasEndTime: boolean;
}

const LIMITS = {
  MAX_QUERIES_PER_HOUR: 'maxQueriesPerHour',
  MAX_UPDATES_PER_HOUR: 'maxUpdatesPerHour',
  MAX_CONNECTIONS_PER_HOUR: 'maxConnectionsPerHour',
  MAX_USER_CONNECTIONS: 'maxUserConnections',
} as const;
const LIMIT_WORDS = Object.keys(LIMITS) as (keyof typeof LIMITS)[];
const TLS_PARTS = { ISSUER: 'issuer', SUBJECT: 'subject', CIPHER: 'cipher' } as const;
const TLS_WORDS = Object.keys(TLS_PARTS) as (keyof typeof TLS_PARTS)[];
const LONGEST_ATTRIBUTES = 100_000;

const someSettings = settingsSchema.partial();

/** SHOW CREATE USER prints these three without any escaping, so a backslash in a tool's dump is a backslash. */
function readTlsText(cursor: Cursor, origin: Origin): string {
  const token = cursor.next('a quoted string', 'string');
  if (cursor.peek()?.spaced === false)
    throw new Fault('MySQL prints an apostrophe in REQUIRE without escaping it. Write it twice here.');
  if (origin === 'unknown' && /\\(?![\\'])/.test(token.text.replaceAll('\\\\', '')))
    throw new Fault('MySQL prints a backslash in REQUIRE without escaping it. Write it twice here.');
  const isRaw = origin === 'percona' || origin === 'shell';
  return isRaw ? token.text.slice(1, -1).replaceAll("''", "'") : unescaped(token);
}

function readTls(cursor: Cursor, origin: Origin): TlsRule {
  const mode = cursor.takesOneOf(['NONE', 'SSL', 'X509'] as const) ?? 'SPECIFIED';
  const rule: TlsRule = { mode, issuer: '', subject: '', cipher: '' };
  if (mode !== 'SPECIFIED') return rule;
  for (let part = cursor.takesOneOf(TLS_WORDS); part; part = cursor.takesOneOf(TLS_WORDS)) {
    rule[TLS_PARTS[part]] = readTlsText(cursor, origin);
    cursor.takes('AND');
  }
  return rule;
}

function readDays(cursor: Cursor): number {
  const days = cursor.number();
  cursor.expect('DAY');
  return days;
}

function readPolicy(cursor: Cursor): Partial<Settings> | undefined {
  if (cursor.takes('PASSWORD', 'EXPIRE', 'INTERVAL')) return { passwordLifetime: readDays(cursor) };
  if (cursor.takes('PASSWORD', 'EXPIRE')) {
    const passwordLifetime = cursor.takesOneOf(['DEFAULT', 'NEVER'] as const);
    return passwordLifetime ? { passwordLifetime } : { passwordExpired: true };
  }
  if (cursor.takes('PASSWORD', 'HISTORY'))
    return { passwordHistory: cursor.takes('DEFAULT') ? 'DEFAULT' : cursor.number() };
  if (cursor.takes('PASSWORD', 'REUSE', 'INTERVAL'))
    return { passwordReuseDays: cursor.takes('DEFAULT') ? 'DEFAULT' : readDays(cursor) };
  if (cursor.takes('PASSWORD', 'REQUIRE', 'CURRENT'))
    return { requireCurrent: cursor.takesOneOf(['DEFAULT', 'OPTIONAL'] as const) ?? 'REQUIRED' };
  if (cursor.takes('FAILED_LOGIN_ATTEMPTS')) return { failedLoginAttempts: cursor.number() };
  if (cursor.takes('PASSWORD_LOCK_TIME'))
    return { lockDays: cursor.takes('UNBOUNDED') ? 'UNBOUNDED' : cursor.number() };
  if (cursor.takes('ACCOUNT', 'LOCK')) return { locked: true };
  return cursor.takes('ACCOUNT', 'UNLOCK') ? { locked: false } : undefined;
}

function readAttributes(json: string): UserOptions {
  if (json.length > LONGEST_ATTRIBUTES || jsonSizeProblem(json, 100)) throw new Fault('This ATTRIBUTE is too large.');
  try {
    const entries = Object.entries(JSON.parse(json) as object);
    if (/^\s*\{/.test(json)) {
      const { comment, attributes } = splitMetadata(json);
      return {
        // The schema refuses the key __proto__, which splitting would lose.
        settings: /"__proto__"\s*:/.test(json)
          ? { attributes: json }
          : { ...(comment && { comment }), ...(attributes && { attributes }) },
        hasEndTime: entries.some(([key, value]) => key.startsWith(END_MARKER) && value !== null),
      };
    }
  } catch {
    // The parser's own message would quote the file.
  }
  throw new Fault('This ATTRIBUTE is not a JSON object.');
}

/** Reads the clauses of CREATE USER and ALTER USER that follow the accounts and their default roles. */
export function readUserOptions(cursor: Cursor, origin: Origin): UserOptions {
  const settings: Partial<Settings> = {};
  if (cursor.takes('REQUIRE')) settings.tls = readTls(cursor, origin);
  if (cursor.takes('WITH'))
    for (let limit = cursor.takesOneOf(LIMIT_WORDS); limit; limit = cursor.takesOneOf(LIMIT_WORDS))
      settings[LIMITS[limit]] = cursor.number();
  for (let policy = readPolicy(cursor); policy; policy = readPolicy(cursor)) Object.assign(settings, policy);
  if (cursor.takes('COMMENT')) settings.comment = cursor.string();
  const attributes = cursor.takes('ATTRIBUTE') ? readAttributes(cursor.string()) : undefined;
  cursor.end();

  const checked = someSettings.safeParse({ ...settings, ...attributes?.settings });
  if (checked.success) return { settings: checked.data, hasEndTime: !!attributes?.hasEndTime };
  const { path, message } = firstOf(checked.error.issues);
  throw new Fault(`${SETTING_LABELS[path[0] as SettingKey]}: ${message}`);
}
