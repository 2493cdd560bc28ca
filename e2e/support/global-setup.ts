import { createHash } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { initializeMysql } from '@/lib/entry/demo/local-mysql';
import { cacheFolder, findMysql } from '@/lib/entry/demo/mysql-binaries';

/** Initialising takes seconds and copying does not, so every test server starts from one cached data folder. */
export async function prepareTemplate(lowerCaseNames = false, version = undefined) {
  const binaries = await findMysql(console.log, version);
  const build = createHash('sha256')
    .update(`${binaries.mysqld} ${statSync(binaries.mysqld).mtimeMs}`)
    .digest('hex');
  const folder = join(cacheFolder, `test-template-${build.slice(0, 12)}${lowerCaseNames ? '-lower-case' : ''}`);
  if (!existsSync(join(folder, 'data')))
    await initializeMysql(binaries, folder, lowerCaseNames ? ['--lower-case-table-names=1'] : []);
  return { binaries, template: join(folder, 'data') };
}

export default async function setup() {
  const { binaries } = await prepareTemplate();
  console.log(`Testing on MySQL ${binaries.version}.`);
  process.env.PORTCULLIS_TEST_VERSION = binaries.version;
  await prepareTemplate(true);
}
