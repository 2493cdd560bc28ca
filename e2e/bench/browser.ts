import { setTimeout as sleep } from 'node:timers/promises';
import { PAGES, SECTIONS } from '@/lib/navigation/paths';
import { open } from '../support/fixtures';
import { timeInTurn, untilIdle } from './measure';

/** Lets the page finish what it does after it has shown, so that the next measurement does not pay for it. */
const settled = () => sleep(800).then(untilIdle);

function noteLoad() {
  window.loadedAt = new Promise((resolve) =>
    addEventListener('load', () => requestAnimationFrame(() => setTimeout(() => resolve(performance.now())))),
  );
}

/** From the start of navigation to the first frame after the load event, which must show the text. */
async function load(page, url, text) {
  await page.goto(url);
  const time = await page.evaluate(() => window.loadedAt);
  if (!(await page.content()).includes(text)) throw new Error(`${url} does not show ${text}`);
  await settled();
  return time;
}

async function untilControlsWork(page, url) {
  await open(page, url);
  const time = await page.evaluate(() => performance.now());
  await settled();
  return time;
}

/** From a click on the link to the first frame with that heading, which comes together with the page's data. */
async function follow(link, heading) {
  const time = await link.evaluate(async (element, wanted) => {
    const frame = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    const start = performance.now();
    element.click();
    do await frame();
    while (!document.querySelector('h1')?.textContent.includes(wanted));
    return performance.now() - start;
  }, heading);
  await untilIdle();
  return time;
}

async function signedInPage(browser, tool) {
  const page = await browser.newPage();
  await page.addInitScript(noteLoad);
  await tool.signIn(page);
  return page;
}

export async function timeLoads(browser, tools) {
  const lists = {};
  const accounts = {};
  const pages = [];
  for (const tool of tools) {
    const page = await signedInPage(browser, tool);
    pages.push(page);
    lists[`Account list, full load: ${tool.name}`] = () => load(page, tool.list, tool.listShows);
    if (tool.name === 'Portcullis')
      lists['Account list, until its controls work: Portcullis'] = () => untilControlsWork(page, tool.list);
    accounts[`One account, full load: ${tool.name}`] = () => load(page, tool.account, 'u00002');
  }
  const figures = { ...(await timeInTurn(lists, 15, 2)), ...(await timeInTurn(accounts, 9, 1)) };
  for (const page of pages) await page.close();
  return figures;
}

export async function timeMoves(browser, own) {
  const page = await signedInPage(browser, own);
  await open(page, own.list);
  const moves = {};
  for (const [path, label] of Object.entries(SECTIONS)) {
    const link = page.getByRole('navigation', { name: 'Main' }).getByRole('link', { name: label });
    moves[`Moving to ${label}`] = () => follow(link, label);
    if (path === PAGES.accounts)
      moves['Moving to an account'] = () => follow(page.locator('a:text-is("u00002")'), 'u00002');
  }
  const figures = await timeInTurn(moves, 9, 2);
  await page.close();
  return figures;
}
