import { loadSample } from '@/lib/entry/demo/sample';
import { DBA, startConsole, test as base } from './fixtures';
import { TestMysql } from './test-mysql';

/** Tests on a console whose server holds the demo's sample. */
export const test = base.extend({
  sample: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const mysql = await new TestMysql().start();
      await loadSample(mysql.target());
      await mysql.sql(`CREATE USER dba IDENTIFIED BY '${DBA.password}'; GRANT ALL ON *.* TO dba WITH GRANT OPTION`);
      const server = await startConsole(`mysql://127.0.0.1:${mysql.port}?name=sample`);
      await use({ mysql, url: server.url });
      await server.stop();
      await mysql.stop();
    },
    { scope: 'worker' },
  ],
  baseURL: ({ sample }, use) => use(sample.url),
});
