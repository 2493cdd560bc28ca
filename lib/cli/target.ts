import { parseMysqlUrl, type Target } from '@/db/address';
import { withDatabase } from '@/db/database';
import { Failure } from '@/db/failure';
import { type Context, inspectContext } from '@/lib/server/inspect';

export function commandTarget(): Target {
  const url = process.env.PORTCULLIS_URL;
  if (!url)
    throw new Failure(
      'invalid',
      'PORTCULLIS_URL is not set. Example: PORTCULLIS_URL=mysql://user:password@127.0.0.1:3306',
    );
  return parseMysqlUrl(url, 'PORTCULLIS_URL');
}

export function withContext<T>(work: (context: Context) => Promise<T>): Promise<T> {
  const target = commandTarget();
  return withDatabase(target, async (db) => work(await inspectContext(db, target.address)));
}
