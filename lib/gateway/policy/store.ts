import type { Target } from '@/db/address';
import { connect } from '@/db/connect';
import { renewingDatabase, type Database } from '@/db/database';
import { Failure } from '@/db/failure';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';

const CONNECTION_LIFETIME_MS = 3_600_000;

/** The store is a connection of the gateway's own, which is opened again whenever it is lost. */
export function openStore(target: Target): Database {
  return renewingDatabase(() => connect({ ...target, database: FIREWALL_SCHEMA }), CONNECTION_LIFETIME_MS);
}

/** A store that hangs must not hang its callers. The connection is given up, so that the next call gets a new one. */
export function withinDeadline<T>(db: Database, work: Promise<T>, ms = 3000): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      db.close();
      reject(new Failure('unreachable', `MySQL did not answer within ${ms / 1000} seconds.`));
    }, ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Writes milliseconds since 1970 as a DATETIME in UTC. */
export function utcText(time: number): string {
  return new Date(time).toISOString().slice(0, -1).replace('T', ' ');
}
