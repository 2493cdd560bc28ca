import { accountKey, accountLabel, parseAccount, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Problem } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { memoryProblem } from '@/lib/base/util/memory';
import { text } from '@/lib/base/util/zod';
import { accountName, MOST_ACCOUNTS } from '@/lib/identity/accounts/model';
import { MAPPING_PLUGINS, PASSWORD_PLUGINS } from '@/lib/identity/accounts/settings';
import type { AccountsFile, Entry } from './model';
import { readGrants } from './read-grants';
import { KEY_OF, readSettings } from './settings';
import { Fault, isEmpty, parseTree, type Text, type Value } from './tree';
import { checked, fieldsOf, itemsOf, onlyOnce, pairsOf, textOf, type Fields } from './values';

const MOST_PROBLEMS = 200;
const BYTES_PER_ENTRY = 7000;
const BYTES_PER_VALUE = 800;
const BYTES_PER_GRANT = 800;

const ACCOUNT_KEYS = [
  ...['password', 'grants', 'roles', 'default_roles', 'admin_roles', 'partial_revokes', 'plugin', 'as'],
  ...Object.values(KEY_OF),
];
const ROLE_KEYS = ACCOUNT_KEYS.filter((key) => !['password', 'plugin', 'as', 'locked', 'expired'].includes(key));

function nameOf(value: Value): AccountName {
  return checked(accountName, parseAccount(textOf(value, 'The name')), value.line, 'The name');
}

function readPassword(value: Value | undefined): Entry['password'] {
  if (!value) return undefined;
  if (value.kind === 'text' && value.text === 'none') return 'none';
  const [pair, other] = value.kind === 'map' ? value.pairs : [];
  const [key, source] = pair ?? [];
  if (!other && source?.kind === 'text' && !isEmpty(source)) {
    if (key?.text === 'env' && /^[a-z_]\w{0,199}$/i.test(source.text)) return { env: source.text };
    if (key?.text === 'env') throw new Fault(value.line, 'env takes the name of a variable, without a $.');
    if (key?.text === 'file' && /^[^\p{Cc}]{1,1000}$/u.test(source.text)) return { file: source.text };
  }
  throw new Fault(value.line, 'A password is never written in the file. Use { env: NAME } or { file: PATH }.');
}

function readCredential(fields: Fields): Pick<Entry, 'plugin' | 'password' | 'mapping'> {
  const [pluginValue, passwordValue, mappingValue] = ['plugin', 'password', 'as'].map((key) => fields.get(key));
  const password = readPassword(passwordValue);
  const plugin = pluginValue && checked(text(64).min(1), textOf(pluginValue, 'plugin'), pluginValue.line, 'plugin');
  if (passwordValue && password !== 'none' && plugin && !PASSWORD_PLUGINS.includes(plugin))
    throw new Fault(passwordValue.line, `A password needs one of the plugins ${PASSWORD_PLUGINS.join(', ')}.`);
  if (!mappingValue) return { plugin, password };
  if (!MAPPING_PLUGINS.includes(plugin ?? '') || password)
    throw new Fault(
      mappingValue.line,
      '“as” is the outside user or group of a plugin such as auth_socket, in place of a password.',
    );
  return { plugin, mapping: checked(text(4000).min(1), textOf(mappingValue, 'as'), mappingValue.line, 'as') };
}

function readEntry(key: Text, name: AccountName, value: Value, isRole: boolean): Entry {
  if (value.kind !== 'map')
    throw new Fault(key.line, 'Indent its keys under it, or write {} for one that has nothing, or absent to drop it.');
  const fields = fieldsOf(value, isRole ? ROLE_KEYS : ACCOUNT_KEYS, isRole ? 'a role' : 'an account');
  const namesIn = (list: string): AccountName[] => uniqueBy(itemsOf(fields.get(list), list).map(nameOf), accountKey);
  const adminRoles = namesIn('admin_roles');
  const roles = uniqueBy([...namesIn('roles'), ...adminRoles], accountKey);
  const settings = readSettings(fields);
  return {
    ...name,
    ...readCredential(fields),
    line: key.line,
    isRole,
    unlocks: fields.has('locked') && !settings.locked,
    settings: isRole ? { ...settings, locked: true, passwordExpired: true } : settings,
    grants: [
      ...readGrants(fields.get('grants'), 'grants'),
      ...readGrants(fields.get('partial_revokes'), 'partial_revokes'),
    ],
    roles: roles.map((role) => ({ ...role, admin: adminRoles.some((other) => sameAccount(other, role)) })),
    defaultRoles: fields.has('default_roles') || isRole ? namesIn('default_roles') : roles,
  };
}

function readManaged(item: Value): string {
  const pattern = textOf(item, 'A name in manages');
  // A user name may be an e-mail address, so only what is surely a host is refused.
  if (/@(.*%.*|\*|localhost|[\d./]+)$/.test(pattern) && pattern !== '*@*')
    throw new Fault(item.line, 'manages takes user and role names without a host, and covers all their hosts.');
  if (pattern.includes('%')) throw new Fault(item.line, 'In manages, the wildcard is *, not %, as in app_*.');
  return pattern;
}

function readFile(tree: Value, faults: Fault[]): AccountsFile {
  const attempt = (read: () => void): void => {
    try {
      if (faults.length < MOST_PROBLEMS) read();
    } catch (fault) {
      if (!(fault instanceof Fault) || fault.line === undefined) throw fault;
      faults.push(fault);
    }
  };
  const fields = fieldsOf(tree, ['manages', 'roles', 'accounts'], 'the file');
  const file: AccountsFile = { manages: [], entries: [], absent: [] };
  attempt(() => (file.manages = itemsOf(fields.get('manages'), 'manages').map(readManaged)));

  const once = onlyOnce();
  let bytes = 0;
  for (const section of ['roles', 'accounts']) {
    const expected = `Under ${section}, each name is a key, with a colon after it and no dash before it.`;
    for (const [key, value] of pairsOf(fields.get(section), expected)) {
      attempt(() => {
        const name = nameOf(key);
        once(accountKey(name), key.line, accountLabel(name));
        if (value.kind === 'text' && value.text === 'absent') return void file.absent.push(name);
        // An alias or an ALL makes much of little text, so the size is judged as the entries are read.
        const tooLarge = memoryProblem(bytes + BYTES_PER_VALUE * value.size);
        if (tooLarge) throw new Fault(undefined, tooLarge);
        const entry = readEntry(key, name, value, section === 'roles');
        bytes += BYTES_PER_ENTRY + BYTES_PER_GRANT * (entry.grants.length + entry.roles.length);
        file.entries.push(entry);
      });
      if (file.entries.length + file.absent.length > MOST_ACCOUNTS)
        throw new Fault(key.line, 'A file holds at most 50,000 accounts and roles.');
    }
  }

  const absent = new Set(file.absent.map(accountKey));
  for (const entry of file.entries) {
    const role = entry.roles.find((held) => absent.has(accountKey(held)));
    if (role)
      faults.push(new Fault(entry.line, `${accountLabel(entry)} holds ${accountLabel(role)}, which is absent.`));
  }
  return file;
}

/** Reports the first fault of each entry, by line. */
export function readYaml(content: string): AccountsFile | { problems: Problem[] } {
  const faults: Fault[] = [];
  try {
    const file = readFile(parseTree(content), faults);
    if (faults.length === 0) return file;
  } catch (fault) {
    if (!(fault instanceof Fault)) throw fault;
    faults.push(fault);
  }
  const sorted = faults.toSorted((left, right) => (left.line ?? 0) - (right.line ?? 0)).slice(0, MOST_PROBLEMS);
  return { problems: uniqueBy(sorted, ({ message }) => message).map(({ message }) => ({ message })) };
}
