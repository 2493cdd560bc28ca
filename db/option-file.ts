import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { CLIENT_OPTIONS, type ConnectOptions } from './address';
import { Failure } from './failure';

const GROUPS = ['client', 'portcullis'];
const USED = ['host', 'port', 'user', 'password', ...CLIENT_OPTIONS] as const;
/** These options are refused, because ignoring them would check less than the file's author meant to. */
const UNSUPPORTED = ['ssl-capath', 'ssl-crl', 'ssl-crlpath'];
const MOST_NESTED_FILES = 10;
const ESCAPES: Record<string, string | undefined> = {
  b: '\b',
  t: '\t',
  n: '\n',
  r: '\r',
  s: ' ',
  '\\': '\\',
  '"': '"',
  "'": "'",
};

type Entry = [name: string, value: string | undefined];

/** A # starts a comment, unless it stands between quotes. */
function withoutComment(line: string): string {
  return /^(?:"(?:\\.|[^"\\])*(?:"|\\?$)|'(?:\\.|[^'\\])*(?:'|\\?$)|[^#"'])*/.exec(line)?.[0].trim() ?? '';
}

function readValue(text: string): string {
  const unquoted = /^(["']).*\1$/.test(text) ? text.slice(1, -1) : text;
  return unquoted.replace(/\\(.)/g, (whole, character: string) => ESCAPES[character] ?? whole);
}

function orUnreadable<Content>(path: string, read: () => Content): Content {
  try {
    return read();
  } catch {
    throw new Failure('invalid', `--defaults-file: cannot read ${path}.`);
  }
}

function includedFiles(line: string, from: string): string[] {
  const [, directive, named = ''] = /^!(include|includedir)\s+(.+)$/.exec(line) ?? [];
  if (!directive) return [];
  const path = resolve(dirname(from), named);
  // The stock client goes on without a file that is not there, but not without a folder.
  if (directive === 'include') return existsSync(path) ? [path] : [];
  const files = orUnreadable(path, () => readdirSync(path));
  return files.filter((file) => file.endsWith('.cnf')).map((file) => join(path, file));
}

/** No INI library reads these files as the stock client does. For example, they end a value at a semicolon. */
function readEntries(path: string, depth = 0): Entry[] {
  if (depth > MOST_NESTED_FILES) throw new Failure('invalid', `${path} includes itself.`);
  const text = orUnreadable(path, () => readFileSync(path, 'utf8'));
  if (text.includes('\0'))
    throw new Failure('invalid', `${path} is not an option file in UTF-8. A .mylogin.cnf cannot be read.`);
  const entries: Entry[] = [];
  let group: string | undefined;
  for (const [index, line] of text
    .split(/\r\n?|\n/)
    .map((untrimmed) => untrimmed.trim())
    .entries()) {
    if (line === '' || /^[#;]/.test(line)) continue;
    if (line.startsWith('!')) {
      entries.push(...includedFiles(line, path).flatMap((file) => readEntries(file, depth + 1)));
    } else if (line.startsWith('[')) {
      group = line.slice(1).replace(/\].*/s, '').trim().toLowerCase();
    } else if (group === undefined) {
      throw new Failure('invalid', `${path}, line ${index + 1}: an option must follow a group, such as [client].`);
    } else if (GROUPS.includes(group)) {
      const [, name = '', value] = /^([^=]*?)\s*(?:=\s*(.*))?$/.exec(withoutComment(line)) ?? [];
      entries.push([name.replaceAll('_', '-').replace(/^loose-/, ''), value && readValue(value)]);
    }
  }
  return entries;
}

export interface OptionFile {
  options: ConnectOptions;
  /** The file has `password` without a value. */
  asksForPassword: boolean;
}

/** Reads the connection options in the groups [client] and [portcullis], as the stock client does. */
export function readOptionFile(path: string): OptionFile {
  const given = new Map(readEntries(path));
  const unsupported = UNSUPPORTED.find((name) => given.has(name));
  if (unsupported) throw new Failure('invalid', `${path}: Portcullis does not support ${unsupported}.`);
  const options: ConnectOptions = {};
  for (const name of USED) if (given.has(name)) options[name] = given.get(name) ?? '';
  if (Object.keys(options).length === 0)
    throw new Failure('invalid', `${path} has no [client] group with a host, socket, user or password.`);

  if ((options.host ?? 'localhost') !== 'localhost' || given.get('protocol')?.toUpperCase() === 'TCP')
    delete options.socket;
  if (options['ssl-ca']) options['ssl-mode'] ??= 'VERIFY_CA';
  if (!options['ssl-mode']?.toUpperCase().startsWith('VERIFY')) delete options['ssl-ca'];
  options.password ||= undefined;
  return { options, asksForPassword: given.has('password') && given.get('password') === undefined };
}
