import { isLoopback } from '@/db/address';
import { readConsoleConfig } from '@/lib/console/config';
import { startConsole } from '@/lib/console/http-server';
import { listed } from '@/lib/text/words';
import { createLog, print, stopRequested } from './process';

export async function serve(listen: { host: string; port: number }): Promise<void> {
  const config = readConsoleConfig(process.env, listen);
  const log = createLog();
  const running = await startConsole(config, log);
  if (!isLoopback(config.host) && config.publicUrl?.protocol !== 'https:') {
    log.warn('Passwords cross the network unencrypted. Put an HTTPS proxy in front, and set PORTCULLIS_PUBLIC_URL.');
  }
  print(`Portcullis is serving ${listed(config.servers.map(({ name }) => name))} at ${running.url}`);
  await stopRequested();
  await running.stop();
}
