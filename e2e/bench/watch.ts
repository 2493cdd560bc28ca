import { firewallOf } from '@/e2e/support/firewall';
import { loadManyAccounts, userName } from '@/e2e/support/many-accounts';
import { outsideOf } from '@/e2e/support/outside';
import { TestMysql } from '@/e2e/support/test-mysql';
import { watcherOf } from '@/e2e/support/watch';
import { printTable, rounded, timeInTurn } from './measure';

const ACCOUNTS = 10_000;

async function measureOnce(mysql, title, work) {
  const questions = async () => Number((await mysql.sql("SHOW GLOBAL STATUS LIKE 'Questions'"))[0].Value);
  const logged = async () => (await mysql.sql('SHOW BINARY LOGS')).reduce((sum, file) => sum + file.File_size, 0);
  const [bytes, queries, started] = [await logged(), await questions(), performance.now()];
  await work();
  const milliseconds = performance.now() - started;
  return [title, rounded(milliseconds), (await questions()) - queries - 1, rounded((await logged()) - bytes)];
}

async function measureUnchanged(mysql, title, work) {
  const { median } = await timeInTurn({ median: async () => void (await work()) });
  return (await measureOnce(mysql, title, work)).with(1, rounded(median));
}

export async function benchWatch() {
  const mysql = await Object.assign(new TestMysql(), { isDurable: true }).start();
  try {
    const watcher = watcherOf(mysql);
    const { watch } = outsideOf(mysql);
    const command = async () => {
      const { status, stderr } = await mysql.cli(['watch', '--once'], { PORTCULLIS_URL: watcher.url() });
      if (status !== 0) throw new Error(stderr);
    };
    await loadManyAccounts(mysql, ACCOUNTS);
    await firewallOf(mysql).install();
    const rules = Array.from({ length: ACCOUNTS }, (_, index) => `SELECT \`c${index}\` FROM \`orders\``);
    await firewallOf(mysql).group('shop', 'PROTECTING', rules);
    await watcher.install();
    const rows = [
      await measureOnce(mysql, 'The first, which stores the baseline', watch),
      await measureUnchanged(mysql, 'Nothing has changed', watch),
      await measureUnchanged(mysql, 'The same, as the whole command `watch --once`', command),
    ];
    await mysql.sql(`GRANT INSERT ON shop.* TO ${userName(0)}`);
    rows.push(await measureOnce(mysql, 'One account has changed', watch));
    await mysql.sql(`GRANT DELETE ON shop.* TO ${Array.from({ length: 1000 }, (_, index) => userName(index))}`);
    rows.push(await measureOnce(mysql, '1,000 accounts have changed', watch));
    printTable(['A sample', 'Milliseconds', 'Queries', 'Bytes of binary log'], rows);
  } finally {
    await mysql.stop();
  }
}
