import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from '@playwright/test';
import { PAGES, SECTIONS } from '@/lib/navigation/paths';
import { open } from '../support/fixtures';
import { timeInTurn, untilIdle } from './measure';

/** A page goes on working after it has shown, and the next measurement must not pay for that. */
const settled = () => sleep(300).then(untilIdle);

/** This runs in every new document. It notes the first frame that has the given element, and then does the action. */
function watchFrames() {
  const find = (selector) => document.querySelector(selector);
  const frameWith = async (isThere) => {
    do await new Promise(requestAnimationFrame);
    while (!isThere());
    // The frame is drawn between its callbacks and the next task.
    await new Promise((resolve) => setTimeout(resolve));
    return performance.now();
  };
  const submit = (selector, enter) => {
    const field = find(selector);
    enter(field);
    field.form.querySelector('[type=submit]').click();
  };
  const actions = {
    search: () =>
      submit('[name=q]', (box) => {
        box.focus();
        document.execCommand('insertText', false, 'u00077');
      }),
    filter: () =>
      submit('[name=show]', (select) => {
        select.value = 'system';
        select.dispatchEvent(new Event('change', { bubbles: true }));
      }),
    page: () => find('a[href$="page=2"]').click(),
    link: () => find('tbody a[href*="u00002"]').click(),
    async select() {
      const box = () => find('[aria-label="Select u00002@%"]');
      await frameWith(() => !box().disabled);
      box().click();
      return frameWith(() => find('[role=toolbar]')?.textContent.includes('Lock'));
    },
  };
  const { selector, action } = JSON.parse(decodeURIComponent(location.hash.slice(1)) || '{}');
  if (!selector) return;
  history.replaceState(null, '', location.pathname + location.search);
  window.measured = frameWith(() => find(selector)).then(async (time) => (await actions[action]?.()) ?? time);
}

/**
 * Every load has a new tab, because in an old one a tool may find its last process still warm. The orders for
 * `watchFrames` travel in the fragment, which no server sees.
 */
async function openInBlankTab(context, { url, end }, action) {
  const page = await context.newPage();
  await settled();
  await page.goto(`${url}#${encodeURIComponent(JSON.stringify({ selector: end, action }))}`, { waitUntil: 'commit' });
  return page;
}

async function timeLoad(context, screen, action = undefined) {
  const page = await openInBlankTab(context, screen, action);
  const time = await page.evaluate(() => window.measured);
  await page.waitForLoadState();
  if (!(await page.content()).includes(screen.shows)) throw new Error(`${screen.url} does not show ${screen.shows}`);
  await page.close();
  return time;
}

/** The list counts as usable in the frame that is timed, so each control is used in that very frame and must work. */
async function checkControls(context, list) {
  const checks = {
    search: (rows) => expect(rows).toHaveText([/u00077/]),
    filter: (rows) => expect(rows.first()).toContainText('mysql.infoschema'),
    page: (rows) => expect(rows.first()).toContainText(/u000[45]\d/),
    link: (rows) => expect(rows.page().getByRole('heading', { level: 1 })).toHaveText('u00002@%'),
  };
  for (const [action, check] of Object.entries(checks)) {
    const page = await openInBlankTab(context, list, action);
    await check(page.locator('tbody tr'));
    await page.close();
  }
}

/** A move is timed from the click to the first frame with that heading, which comes together with the page's data. */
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

async function signedInContext(browser, tool) {
  const context = await browser.newContext();
  await context.addInitScript(watchFrames);
  const page = await context.newPage();
  await tool.signIn(page);
  // The blank tab keeps the browser's window open between the loads.
  await page.goto('about:blank');
  return context;
}

export async function timeLoads(browser, own, peers) {
  const lists = {};
  const accounts = {};
  const contexts = [];
  for (const tool of [own, ...peers]) {
    const context = await signedInContext(browser, tool);
    contexts.push(context);
    lists[`Account list, until it can be used: ${tool.name}`] = () => timeLoad(context, tool.list);
    accounts[`One account: ${tool.name}`] = () => timeLoad(context, tool.account);
  }
  const [ownContext] = contexts;
  lists[`Account list, until bulk actions work too: ${own.name}`] = () => timeLoad(ownContext, own.list, 'select');
  const figures = { ...(await timeInTurn(lists, 15, 2)), ...(await timeInTurn(accounts, 5, 1)) };
  await checkControls(ownContext, own.list);
  for (const context of contexts) await context.close();
  return figures;
}

export async function timeMoves(browser, own) {
  const page = await browser.newPage();
  await own.signIn(page);
  await open(page, own.list.url);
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
