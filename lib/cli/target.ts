import { parseMysqlUrl, type Target } from '@/db/address';
import { Failure } from '@/db/failure';

export function commandTarget(): Target {
  const url = process.env.PORTCULLIS_URL;
  if (!url)
    throw new Failure(
      'invalid',
      'PORTCULLIS_URL is not set. Example: PORTCULLIS_URL=mysql://user:password@127.0.0.1:3306',
    );
  return parseMysqlUrl(url, 'PORTCULLIS_URL');
}
