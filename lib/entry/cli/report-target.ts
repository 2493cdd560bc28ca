import { readUrlOptions, toTarget, type Target } from '@/db/address';

/** Replication copies accounts, so the source is signed in to like the replica unless the URL says otherwise. */
export function reportTarget(url: string, { credentials }: Target): Target {
  const given = toTarget(readUrlOptions(url, '--report-to'), '--report-to', true);
  const user = given.credentials.user || credentials.user;
  const password = given.credentials.password || (user === credentials.user ? credentials.password : '');
  return { ...given, credentials: { user, password } };
}
