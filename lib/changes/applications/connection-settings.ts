import type { Handover } from '@/lib/base/plan/plan';

const inUrl = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
const isPlain = (text: string): boolean => /^[\w.:-]+$/.test(text);
const inShell = (text: string): string => (isPlain(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

/** Single quotes keep $ and # as they are, in every reader of .env files. */
function inEnvFile(text: string): string {
  if (isPlain(text)) return text;
  return text.includes("'") ? `"${text.replace(/["\\$`]/g, '\\$&')}"` : `'${text}'`;
}

/** The same connection as each kind of client takes it. */
export function connectionSettings({ user, database, host, port }: Handover, password: string): Record<string, string> {
  const location = `${host.includes(':') ? `[${host}]` : host}:${port}`;
  const variables = { DB_HOST: host, DB_PORT: port, DB_DATABASE: database, DB_USERNAME: user, DB_PASSWORD: password };
  const options = { host, port, user, database };
  return {
    URL: `mysql://${inUrl(user)}:${inUrl(password)}@${location}/${inUrl(database)}`,
    '.env': Object.entries(variables)
      .map(([name, value]) => `${name}=${inEnvFile(value)}`)
      .join('\n'),
    JDBC: `jdbc:mysql://${location}/${inUrl(database)}?user=${inUrl(user)}&password=${inUrl(password)}`,
    // It asks for the password, which so stays out of the shell's history.
    'mysql client': `mysql ${Object.entries(options)
      .map(([name, value]) => `--${name}=${inShell(value)}`)
      .join(' ')} --password`,
  };
}
