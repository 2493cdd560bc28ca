import { openSync } from 'node:fs';
import { userInfo } from 'node:os';
import { ReadStream } from 'node:tty';
import { read } from 'read';
import { isLoopback, locationOf, readUrlOptions, toTarget, type ConnectOptions, type Target } from '@/db/address';
import { withDatabase } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { readOptionFile } from '@/db/option-file';
import { listed } from '@/lib/base/util/words';
import type { Member } from '@/lib/changes/estate/model';

export interface ConnectFlags {
  defaultsFile?: string;
  passwordFile?: string;
  password?: boolean;
}

export interface ServersFlags extends ConnectFlags {
  server?: string[];
}

const NO_SERVER =
  'PORTCULLIS_URL is not set. Set it, as in PORTCULLIS_URL=mysql://user@127.0.0.1:3306, or give --defaults-file.';

/** The password is read from the terminal itself, so that standard input stays free for a file. */
function openTerminal(): NodeJS.ReadableStream {
  if (process.stdin.isTTY) return process.stdin;
  try {
    return new ReadStream(openSync('/dev/tty', 'r'));
  } catch {
    throw new Failure('invalid', 'There is no terminal to ask for the password on. Use --password-file.');
  }
}

function askForPassword(targets: Target[]): Promise<string> {
  const users = [...new Set(targets.map(({ credentials }) => credentials.user))];
  const servers = targets.map(({ address }) => address.name);
  const prompt = `Password for ${listed(users, 5)} on ${listed(servers, 20)}:`;
  const question = { prompt, silent: true, terminal: true, input: openTerminal(), output: process.stderr };
  return read(question).catch(() => {
    throw new Failure('invalid', 'No password was given.');
  });
}

function withPassword(target: Target, password: string): Target {
  return { ...target, credentials: { user: target.credentials.user, password } };
}

const canAsk = (): boolean => process.stdin.isTTY && process.stderr.isTTY;

/** An account may have no password, so a command asks only once MySQL has refused the empty one. */
function tryEmptyPassword(target: Target): Promise<'accepted' | 'refused' | 'unknown'> {
  return withDatabase(target, async () => 'accepted' as const).catch((error: unknown) =>
    [1045, 1524].includes(toFailure(error).errno ?? 0) ? 'refused' : 'unknown',
  );
}

function namesAnotherServer(url: ConnectOptions, file: ConnectOptions): boolean {
  if (file.socket && url.socket && file.socket !== url.socket) return true;
  const fileHost = file.host ?? (file.socket && 'localhost');
  const sameHost = !fileHost || fileHost === url.host || (isLoopback(fileHost) && isLoopback(url.host ?? ''));
  return !sameHost || (!!file.port && !!url.port && file.port !== url.port);
}

/** The file fills in what the URL leaves out. Neither may silently send a command to the other's server. */
function combine(url: ConnectOptions | undefined, file: ConnectOptions, setting = 'PORTCULLIS_URL'): ConnectOptions {
  if (!url) return file;
  if (namesAnotherServer(url, file))
    throw new Failure('invalid', `${setting} and --defaults-file name different servers. Leave one of them out.`);
  const { socket, ...rest } = file;
  return { ...rest, ...Object.fromEntries(Object.entries(url).filter(([, value]) => value !== undefined)) };
}

export async function commandTarget(flags: ConnectFlags): Promise<Target> {
  const { PORTCULLIS_URL: text, MYSQL_PWD: inherited } = process.env;
  if (!text && !flags.defaultsFile) throw new Failure('invalid', NO_SERVER);
  const url = text ? readUrlOptions(text, 'PORTCULLIS_URL') : undefined;
  const file = flags.defaultsFile ? readOptionFile(flags.defaultsFile) : undefined;
  const options = combine(url, file?.options ?? {});
  // As in the stock client, an option file without a user means the login name.
  if (!url) options.user ??= userInfo().username;
  if (flags.passwordFile) options['password-file'] = flags.passwordFile;
  if (flags.passwordFile || (url?.['password-file'] && !url.password)) delete options.password;
  const target = toTarget(options, (!url && flags.defaultsFile) || 'PORTCULLIS_URL', !!url);

  const { password } = target.credentials;
  if (flags.password || (!password && file?.asksForPassword))
    return withPassword(target, await askForPassword([target]));
  if (password) return target;
  if (inherited) return withPassword(target, inherited);
  const isRefused = canAsk() && (await tryEmptyPassword(target)) === 'refused';
  return isRefused ? withPassword(target, await askForPassword([target])) : target;
}

/** A URL's own password comes first, since the flags and the option file speak for all the servers. */
function serverTarget(text: string, setting: string, file: ConnectOptions, flags: ConnectFlags): Target {
  const whole = text.includes('://') ? text : `mysql://${text.trim()}`;
  // Part of an unencoded password would be read as an option, which an error or the server's name would repeat.
  if (/\?.*@/s.test(whole))
    throw new Failure(
      'invalid',
      `${setting}: an @ follows a ?. Percent-encode any @ : / ? # % in a password or an option.`,
    );
  const url = readUrlOptions(whole, setting);
  const options = combine(url, file, setting);
  if (!options.user)
    throw new Failure('invalid', `${setting}: expected a URL with a user, like mysql://user@host:3306.`);
  if (/\p{Cc}/u.test(options.name ?? '')) throw new Failure('invalid', `${setting}: the name has a control character.`);
  if (!url.password && (url['password-file'] || flags.password || flags.passwordFile)) {
    delete options.password;
    if (!flags.password) options['password-file'] ??= flags.passwordFile;
  }
  return toTarget(options, setting, true);
}

/** Results go by name, so a name means one server. A URL that is merely repeated counts once. */
function withUniqueNames(targets: Target[]): Target[] {
  const signIn = ({ address, credentials }: Target): string => JSON.stringify([locationOf(address), credentials]);
  const byName = new Map<string, Target>();
  for (const target of targets) {
    const { name } = target.address;
    const earlier = byName.get(name);
    if (!earlier) byName.set(name, target);
    else if (signIn(earlier) !== signIn(target))
      throw new Failure('invalid', `--server: two URLs have the name ${name}. Give each its own, as in ?name=staging.`);
  }
  return [...byName.values()];
}

/** Gives one password to those that have none of their own, and asks for it at most once. */
async function withSharedPassword(targets: Target[], mustAsk: boolean): Promise<Target[]> {
  const lacking = targets.filter(({ credentials }) => !credentials.password);
  const give = (takers: Target[], password: string): Target[] =>
    targets.map((target) => (takers.includes(target) ? withPassword(target, password) : target));
  if (lacking.length === 0) return targets;
  if (mustAsk) return give(lacking, await askForPassword(lacking));
  if (process.env.MYSQL_PWD) return give(lacking, process.env.MYSQL_PWD);
  if (!canAsk()) return targets;
  const answers = await Promise.all(lacking.map(tryEmptyPassword));
  const takers = lacking.filter((_, index) => answers[index] !== 'accepted');
  return answers.includes('refused') ? give(takers, await askForPassword(takers)) : targets;
}

/** Gives the servers of --server, in order, and then ignores PORTCULLIS_URL. Without it, gives the one usual server. */
export async function readMembers(flags: ServersFlags): Promise<(Member & { target: Target })[]> {
  const asMember = (target: Target): Member & { target: Target } => ({ name: target.address.name, target });
  const { server: urls = [], defaultsFile } = flags;
  if (urls.length === 0) return [asMember(await commandTarget(flags))];
  const file = defaultsFile ? readOptionFile(defaultsFile) : undefined;
  const targets = urls.map((text, index) =>
    serverTarget(text, urls.length > 1 ? `--server number ${index + 1}` : '--server', file?.options ?? {}, flags),
  );
  const mustAsk = !!(flags.password || file?.asksForPassword);
  return (await withSharedPassword(withUniqueNames(targets), mustAsk)).map(asMember);
}
