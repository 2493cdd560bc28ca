// This part measures a search for one user name on 50 servers, of which one hangs.
import { readFileSync } from 'node:fs';
import { freemem } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from '@playwright/test';
import { CREATE_DBA, DBA, open, press, startConsole, submitSignIn } from '@/e2e/support/fixtures';
import { startHangingRelay } from '@/e2e/support/hanging-relay';
import { loadManyAccounts } from '@/e2e/support/many-accounts';
import { TestMysql } from '@/e2e/support/test-mysql';
import { findChromium } from '@/scripts/chromium.js';
import { median, peakMemory, printTable, rounded } from './measure';

const ANSWERING = 49;
const WANTED = Math.min(ANSWERING, Number(process.env.PORTCULLIS_BENCH_SERVERS ?? ANSWERING));
const SEARCHES = Number(process.env.PORTCULLIS_BENCH_SEARCHES ?? 500);
const SPARE_BYTES = 3e9;
const READER_LIFETIME_MS = 15_000;
const SMALL = [
  '--innodb-buffer-pool-size=8M',
  '--skip-log-bin',
  '--max-connections=200',
  '--table-open-cache=400',
  // Linux's usual limit on asynchronous I/O is too low for so many servers.
  '--innodb-use-native-aio=OFF',
];

const residentMemory = (pid) => Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
const userOf = (round) => `u${String(1 + (round % 900)).padStart(5, '0')}`;

/** Gives the milliseconds until each server's answer. Unless it is to wait for the last, it abandons the request. */
async function search(server, cookie, user, { toTheEnd = false } = {}) {
  const start = performance.now();
  const response = await fetch(`${server.url}/api/accounts/person?user=${user}&server=db01`, { headers: { cookie } });
  const times = new Map();
  let rest = '';
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    const lines = (rest + text).split('\n');
    rest = lines.pop();
    for (const { server: name, value, standing, isWaiting } of lines.flatMap((line) => JSON.parse(line))) {
      if (isWaiting || times.has(name)) continue;
      if (name === 'hung' ? value : value?.accounts[0]?.user !== user)
        throw new Error(`${name} gave a wrong answer: ${standing.message}`);
      times.set(name, performance.now() - start);
    }
    if (!toTheEnd && times.size - times.has('hung') === ANSWERING) break;
  }
  const hung = times.get('hung');
  times.delete('hung');
  if (times.size !== ANSWERING) throw new Error(`Only ${times.size} servers answered.`);
  return { first: Math.min(...times.values()), last: Math.max(...times.values()), hung };
}

async function signInToAll(page, server) {
  await open(page, `${server.url}/login?next=/accounts`);
  await press(page, 'Tick all');
  const start = performance.now();
  await submitSignIn(page, DBA);
  await page.waitForURL((url) => url.pathname === '/accounts');
  const time = performance.now() - start;
  await open(page, page.url());
  const [{ name, value }] = await page.context().cookies();
  return { cookie: `${name}=${value}`, time };
}

async function searchInBrowser(page, user) {
  const start = performance.now();
  await page.getByRole('searchbox').fill(user);
  await page.waitForFunction((name) => {
    const text = document.querySelector('[aria-label="On all servers"]')?.textContent ?? '';
    return text.startsWith(name) && /Accounts on \d+ servers?\. (Waiting for|Unknown on) 1 server\./.test(text);
  }, user);
  return performance.now() - start;
}

async function inRounds(rounds, work) {
  const results = [];
  for (let round = 0; round < rounds; round++) results.push(await work(round));
  return results;
}

async function measure(page, server, relay) {
  const { cookie, time } = await signInToAll(page, server);
  relay.hang();
  const cold = await inRounds(3, async (round) => {
    await sleep(READER_LIFETIME_MS);
    return search(server, cookie, userOf(round), { toTheEnd: true });
  });
  const warm = await inRounds(15, (round) => search(server, cookie, userOf(round)));
  const drawn = await inRounds(5, (round) => searchInBrowser(page, userOf(round)));
  const medianOf = (results, key) => rounded(median(results.map((result) => result[key])));
  printTable(
    ['Milliseconds', 'Connections open', 'Connections to be opened'],
    [
      ['The first answer', medianOf(warm, 'first'), medianOf(cold, 'first')],
      ['The 49th answer', medianOf(warm, 'last'), medianOf(cold, 'last')],
      ['In the browser, from typing to the 49th', rounded(median(drawn)), ''],
      ['The server that hangs is given as unknown', '', medianOf(cold, 'hung')],
      ['Signing in to all 50, before one hangs, once', '', rounded(time)],
    ],
  );

  const memory = [['0', rounded(residentMemory(server.child.pid))]];
  for (let done = 1; done <= SEARCHES; done++) {
    await search(server, cookie, userOf(done));
    if (done % 100 === 0 || done === SEARCHES) memory.push([rounded(done), rounded(residentMemory(server.child.pid))]);
  }
  printTable(['Further searches', 'Resident MB'], [...memory, ['Peak', peakMemory(server.child.pid)]]);
}

export async function benchEstate() {
  const real = [];
  const stops = [];
  try {
    do {
      const mysql = await new TestMysql().start(SMALL);
      stops.push(() => mysql.stop());
      real.push(mysql);
      await mysql.sql(CREATE_DBA);
      await loadManyAccounts(mysql, 1000, 20);
    } while (real.length < WANTED && freemem() > SPARE_BYTES);
    console.log(`\n${real.length} of the ${ANSWERING} servers that answer are real and distinct.`);
    const relay = await startHangingRelay(real[0].port);
    stops.push(() => relay.stop());
    const urls = Array.from(
      { length: ANSWERING },
      (_, index) => `mysql://127.0.0.1:${real[index % real.length].port}?name=db${String(index + 1).padStart(2, '0')}`,
    );
    // The one that hangs comes early, so that it would hold up the others if it could.
    const server = await startConsole(urls.toSpliced(1, 0, `mysql://127.0.0.1:${relay.port}?name=hung`).join(','));
    stops.push(() => server.stop());
    const browser = await chromium.launch({ executablePath: findChromium() });
    stops.push(() => browser.close());
    await measure(await browser.newPage(), server, relay);
  } finally {
    for (const stop of stops.reverse()) await stop();
  }
}
