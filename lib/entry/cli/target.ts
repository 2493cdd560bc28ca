import { openSync } from 'node:fs';
import { userInfo } from 'node:os';
import { ReadStream } from 'node:tty';
import { read } from 'read';
import { isLoopback, readUrlOptions, toTarget, type ConnectOptions, type Target } from '@/db/address';
import { withDatabase } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { readOptionFile } from '@/db/option-file';

export interface ConnectFlags {
  defaultsFile?: string;
  passwordFile?: string;
  password?: boolean;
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

async function withTypedPassword(target: Target): Promise<Target> {
  const { user } = target.credentials;
  const prompt = `Password for ${user} on ${target.address.name}:`;
  const question = { prompt, silent: true, terminal: true, input: openTerminal(), output: process.stderr };
  const password = await read(question).catch(() => {
    throw new Failure('invalid', 'No password was given.');
  });
  return { ...target, credentials: { user, password } };
}

function namesAnotherServer(url: ConnectOptions, file: ConnectOptions): boolean {
  if (file.socket && url.socket && file.socket !== url.socket) return true;
  const fileHost = file.host ?? (file.socket && 'localhost');
  const sameHost = !fileHost || fileHost === url.host || (isLoopback(fileHost) && isLoopback(url.host ?? ''));
  return !sameHost || (!!file.port && !!url.port && file.port !== url.port);
}

/** The file fills in what the URL leaves out. Neither may silently send a command to the other's server. */
function combine(url: ConnectOptions | undefined, file: ConnectOptions): ConnectOptions {
  if (!url) return file;
  if (namesAnotherServer(url, file))
    throw new Failure('invalid', 'PORTCULLIS_URL and --defaults-file name different servers. Leave one of them out.');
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

  const { user, password } = target.credentials;
  if (flags.password || (!password && file?.asksForPassword)) return withTypedPassword(target);
  if (password) return target;
  if (inherited) return { ...target, credentials: { user, password: inherited } };
  if (!process.stdin.isTTY || !process.stderr.isTTY) return target;
  // An account may have no password, so ask only once MySQL has refused the empty one.
  const isRefused = await withDatabase(target, async () => false).catch((error: unknown) =>
    [1045, 1524].includes(toFailure(error).errno ?? 0),
  );
  return isRefused ? withTypedPassword(target) : target;
}
