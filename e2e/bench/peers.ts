import { spawn, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '@/lib/entry/demo/free-port';

const ADMINER = process.env.PORTCULLIS_BENCH_ADMINER ?? '/usr/share/adminer/adminer.php';
const PHPMYADMIN = process.env.PORTCULLIS_BENCH_PHPMYADMIN ?? '/usr/share/phpmyadmin';

async function servePhp(folder) {
  const address = `127.0.0.1:${await freePort()}`;
  const settings = ['opcache.enable_cli=1', 'memory_limit=-1', `session.save_path=${folder}`].flatMap((setting) => [
    '-d',
    setting,
  ]);
  const child = spawn('php', [...settings, '-S', address], { cwd: folder, stdio: 'ignore' });
  const url = `http://${address}`;
  for (let attempt = 0; attempt < 100 && !(await fetch(`${url}/none.txt`).catch(() => undefined)); attempt++)
    await sleep(50);
  return { url, stop: () => child.kill() };
}

/** Adminer must be version 5 or later. It is limited to the benchmark's server, and makes no version check. */
async function startAdminer(mysql, { user, password }) {
  const plugins = join(dirname(ADMINER), 'plugins');
  if (
    !existsSync(join(plugins, 'version-noverify.php')) ||
    !readFileSync(join(plugins, 'login-servers.php'), 'utf8').includes('Adminer\\')
  )
    return undefined;
  const folder = join(mysql.folder, 'adminer');
  mkdirSync(folder);
  cpSync(ADMINER, join(folder, 'index.php'));
  writeFileSync(
    join(folder, 'adminer-plugins.php'),
    `<?php require '${plugins}/login-servers.php'; require '${plugins}/version-noverify.php';
    return [new AdminerLoginServers(['bench' => ['server' => '127.0.0.1:${mysql.port}', 'driver' => 'server']]), new AdminerVersionNoverify];`,
  );
  const { url, stop } = await servePhp(folder);
  const base = `${url}/?server=bench&username=${user}`;
  const signIn = async (page) => {
    await page.goto(url);
    await page.fill('[name="auth[username]"]', user);
    await page.fill('[name="auth[password]"]', password);
    await Promise.all([page.waitForURL(/username=/), page.press('[name="auth[password]"]', 'Enter')]);
  };
  return {
    name: 'Adminer',
    stop,
    signIn,
    list: { url: `${base}&privileges=`, end: '#menu', shows: 'u00002' },
    account: { url: `${base}&user=u00002&host=%25`, end: '#menu', shows: 'u00002' },
  };
}

/** phpMyAdmin's list of all accounts takes minutes in a browser, so this is the one letter that holds the roles. */
async function startPhpMyAdmin(mysql, { user, password }) {
  if (!existsSync(PHPMYADMIN)) return undefined;
  const folder = join(mysql.folder, 'phpmyadmin');
  spawnSync('cp', ['-RL', PHPMYADMIN, folder]);
  const vendor = join(folder, 'libraries/vendor_config.php');
  writeFileSync(
    vendor,
    readFileSync(vendor, 'utf8').replace(/'configFile' => .*/, `'configFile' => '${folder}/config.inc.php',`),
  );
  writeFileSync(
    join(folder, 'config.inc.php'),
    `<?php $cfg['VersionCheck'] = false; $cfg['SendErrorReports'] = 'never'; $cfg['TempDir'] = '${folder}/tmp';
    $cfg['Servers'][1] = ['host' => '127.0.0.1', 'port' => '${mysql.port}', 'auth_type' => 'config', 'user' => '${user}', 'password' => '${password}'];`,
  );
  const { url, stop } = await servePhp(folder);
  const base = `${url}/index.php?route=/server/privileges`;
  return {
    name: 'phpMyAdmin',
    stop,
    signIn: (page) => page.goto(base),
    list: { url: `${base}&initial=r`, end: '#selflink', shows: 'role001' },
    account: { url: `${base}&username=u00002&hostname=%25`, end: '#selflink', shows: 'u00002' },
  };
}

export async function startPeers(mysql, credentials) {
  const hasPhp = spawnSync('php', ['-v']).status === 0;
  const peers = hasPhp
    ? [await startAdminer(mysql, credentials), await startPhpMyAdmin(mysql, credentials)].filter(Boolean)
    : [];
  if (peers.length < 2)
    console.log('A peer is missing, and is left out. docs/performance.md says how to install them.');
  return peers;
}
