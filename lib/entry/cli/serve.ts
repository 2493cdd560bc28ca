import { isLoopback, parseMysqlUrl, toTarget, type Target } from '@/db/address';
import { readOptionFile } from '@/db/option-file';
import { readConsoleConfig } from '@/lib/entry/console/config';
import { startConsole } from '@/lib/entry/console/http-server';
import { listed } from '@/lib/base/util/words';
import { createLog, print, stopRequested } from './process';

interface ServeFlags {
  host: string;
  port: number;
  defaultsFile?: string;
}

function serverInArgument(text: string): Target {
  return parseMysqlUrl(text.includes('://') ? text : `mysql://${text}`, 'the server’s address');
}

/** The file's user and password are left alone: operators sign in with their own. */
function serverInFile(path: string): Target {
  const { user, password, ...options } = readOptionFile(path).options;
  return toTarget(options, path, false);
}

export async function serve(addresses: string[], { defaultsFile, ...listen }: ServeFlags): Promise<void> {
  const given = [...addresses.map(serverInArgument), ...(defaultsFile ? [serverInFile(defaultsFile)] : [])];
  const config = readConsoleConfig(process.env, listen, given);
  const log = createLog();
  const running = await startConsole(config, log);
  if (!isLoopback(config.host) && config.publicUrl?.protocol !== 'https:') {
    log.warn('Passwords cross the network unencrypted. Put an HTTPS proxy in front, and set PORTCULLIS_PUBLIC_URL.');
  }
  print(`Portcullis is serving ${listed(config.servers.map(({ name }) => name))} at ${running.url}`);
  await stopRequested();
  await running.stop();
}
