import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import type { NewCredential } from '@/lib/base/plan/effect';
import type { OnFailure, Problem } from '@/lib/base/plan/plan';
import type { Authentication } from './model';
import { breaksPolicy, describePolicy } from './password-policy';
import { PASSWORD_PLUGINS } from './settings';
import { UNUSABLE_HASHES } from './unusable-hash';

/** `plugin` is the one that the account ends up with, and `path` is the field of the form. */
export interface AuthenticationField {
  path: string;
  authentication: Authentication;
  plugin: string;
}

export function authenticationProblems(
  { path, authentication, plugin }: AuthenticationField,
  server: ServerFacts,
): Problem[] {
  const { method, password, hash } = authentication;
  const at = (field: string, message: string): Problem[] => [{ path: `${path}.${field}`, message }];
  if (!server.plugins.includes(plugin)) return at('plugin', `The plugin ${plugin} is not active on this server.`);
  if ((method === 'password' || method === 'random') && !PASSWORD_PLUGINS.includes(plugin)) {
    return at('plugin', `${plugin} does not check a stored password. Choose “Hash or string” or “No password”.`);
  }
  if (method === 'password' && !password) return at('password', 'Enter a password, or choose another way to sign in.');
  if (method === 'hash' && /^(0x)?$/i.test(hash.trim())) return at('hash', 'Enter the hash or authentication string.');
  return [];
}

/** A plugin that checks no password, such as auth_socket, counts as having none. */
export function credentialOf({ method, plugin, password, hash }: Authentication): NewCredential {
  if (method === 'none') return { plugin, password: 'none' };
  if (method === 'hash') return { plugin, password: Object.values(UNUSABLE_HASHES).includes(hash) ? 'lost' : 'set' };
  return { plugin, password: 'set', length: method === 'random' ? 'random' : Buffer.byteLength(password) };
}

export function leavesNoPassword({ authentication, plugin }: AuthenticationField): boolean {
  return authentication.method === 'none' && PASSWORD_PLUGINS.includes(plugin);
}

/** Puts the server's refusals of a password or hash on the field that caused them. */
export function authenticationErrors(
  fields: AuthenticationField[],
  { passwordPolicy }: ServerFacts,
): OnFailure['problems'] {
  const using = (...methods: string[]) => fields.filter((field) => methods.includes(field.authentication.method));
  const on = (candidates: AuthenticationField[], name: string, message: string): Problem[] =>
    candidates.map(({ path }) => ({ path: `${path}.${name}`, message }));
  const weak = using('password').filter(
    ({ authentication }) => passwordPolicy && breaksPolicy(authentication.password, passwordPolicy),
  );
  const refused =
    `MySQL refused this password as too weak. ${passwordPolicy ? describePolicy(passwordPolicy) : ''}`.trim();
  return {
    1819: [
      ...on(weak.length > 0 || using('none').length > 0 ? weak : using('password'), 'password', refused),
      ...on(using('none'), 'method', 'This server’s password policy does not allow an empty password.'),
    ],
    1827: on(using('hash'), 'hash', 'This is not a hash in the plugin’s format. For 0x… digits, tick “Hexadecimal”.'),
    3638: on(using('password'), 'password', 'The account’s password history forbids reusing this password.'),
  };
}
