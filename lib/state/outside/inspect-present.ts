// The reads are not in one transaction, because its metadata locks would hold up every account statement on the server.
import { setTimeout as sleep } from 'node:timers/promises';
import { accountKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRow, selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { keyBy } from '@/lib/base/util/lists';
import { END_TIMES } from '@/lib/identity/temporary/end-times-table';
import type { Backend } from '@/lib/firewall/profiles/backend';
import { detectFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { profileKey } from '@/lib/firewall/profiles/profile';
import { observeAccounts, type ObservedAccount } from '@/lib/state/history/observed';
import type { ProfileState } from '@/lib/state/reconcile/state';
import { fingerprintOf, readAccountDigests, readProfileDigests, readStatementCounts } from './inspect-fingerprint';
import { observeProfiles, unlessUnreadable, type RuleOrigins } from './inspect-profiles';

/** A glance is all that a sample of an unchanged server needs. */
export interface Glance {
  /** This is the server's time just before the glance. */
  at: string;
  fingerprint: string;
  statementCounts: string;
  firewall: Backend | 'missing' | 'unreadable';
}

export interface Reading {
  accounts: Map<string, ObservedAccount>;
  /** These are missing if the firewall could not be read. */
  profiles?: Map<string, ProfileState>;
  origins: RuleOrigins;
  /** The sweeper has ended the temporary access with these ids. */
  sweptIds: Set<string>;
}

export interface Present extends Reading {
  /** The reading was taken between these times. */
  from: string;
  to: string;
  /** This is missing if the server kept changing. Then `later` is a second reading, which shows what was in flux. */
  fingerprint?: string;
  later?: Reading;
}

export async function readGlance(context: Context): Promise<Glance> {
  const { db } = context;
  const { at } = await selectRow<{ at: string }>(db, sql`SELECT CAST(UTC_TIMESTAMP(3) AS CHAR) AS at`);
  const statementCounts = await readStatementCounts(db);
  const ofAccounts = await readAccountDigests(db);
  const lookup = await unlessUnreadable(detectFirewall(context));
  const backend = lookup?.value?.backend;
  const ofProfiles = backend && (await unlessUnreadable(readProfileDigests(db, backend)));
  const lack = lookup?.status === 'missing' ? 'missing' : 'unreadable';
  return {
    at,
    statementCounts,
    fingerprint: fingerprintOf(ofAccounts, ofProfiles ?? lack),
    firewall: backend && ofProfiles ? backend : lack,
  };
}

async function read({ db }: Context, { firewall }: Glance): Promise<Reading> {
  const accounts = keyBy(await observeAccounts(db), accountKey);
  const swept = selectValues(db, sql`SELECT DISTINCT id FROM ${END_TIMES} WHERE ended_on IS NOT NULL`);
  const sweptIds = new Set(await unlessUnreadable(swept));
  if (typeof firewall === 'string')
    return { accounts, sweptIds, profiles: firewall === 'missing' ? new Map() : undefined, origins: new Map() };
  const found = await unlessUnreadable(observeProfiles(db, firewall));
  return {
    accounts,
    sweptIds,
    profiles: found && keyBy(found.profiles, profileKey),
    origins: found?.origins ?? new Map(),
  };
}

const isStill = (left: Glance, right: Glance): boolean =>
  left.fingerprint === right.fingerprint && left.statementCounts === right.statementCounts;

/** MySQL notes a password's time in whole seconds. So a password that is set after this wait always has a later time. */
async function outlastNewPasswords({ accounts }: Reading, now: string): Promise<void> {
  const [second, milliseconds] = now.split('.');
  const isNew = ({ password, passwordSetAt }: ObservedAccount): boolean =>
    password !== 'none' && passwordSetAt === second;
  if ([...accounts.values()].some(isNew)) await sleep(1000 - Number(milliseconds));
}

/** Reads every account and profile, and once more if a statement came between the reads. */
export async function readPresent(context: Context, first: Glance): Promise<Present> {
  const reading = await read(context, first);
  const second = await readGlance(context);
  await outlastNewPasswords(reading, second.at);
  if (isStill(first, second)) return { ...reading, from: first.at, to: second.at, fingerprint: second.fingerprint };
  const later = await read(context, second);
  const third = await readGlance(context);
  if (isStill(second, third)) return { ...later, from: second.at, to: third.at, fingerprint: third.fingerprint };
  return { ...reading, from: first.at, to: third.at, later };
}
