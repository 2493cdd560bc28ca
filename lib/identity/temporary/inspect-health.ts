import { unlessDenied } from '@/db/failure';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Catalog } from '@/lib/identity/access/catalog';
import { readCatalog } from '@/lib/identity/access/inspect';
import { accessKey, type TemporaryAccess } from './access';
import { heldPart, whyNotEnding, type Flaw } from './health';
import { endTimeFinder } from './inspect-end-times';
import { inspectSweeper, type Sweeper } from './inspect-sweeper';
import { inspectTemporaryAccess } from './inspect';

export interface CheckedAccess extends TemporaryAccess {
  /** This says why MySQL will not end the access. */
  flaw?: Flaw;
}

/** Leaves out what is no longer held, and adds why the rest will not end. */
export async function withFlaws(
  context: Context,
  temporary: TemporaryAccess[],
  alreadyRead: { sweeper?: Sweeper; wholeCatalog?: Catalog } = {},
): Promise<CheckedAccess[]> {
  if (temporary.length === 0) return [];
  const sweeper = alreadyRead.sweeper ?? (await inspectSweeper(context));
  const names = [...temporary.map(({ account }) => account), ...sweeper.oldEvents.map(({ definer }) => definer)];
  const catalog = alreadyRead.wholeCatalog ?? (await unlessDenied(readCatalog(context, names)));
  if (!catalog) return temporary;
  const endTimeOf = endTimeFinder(sweeper.endTimes, temporary);
  const checked = temporary
    .flatMap((access) => heldPart(catalog, access) ?? [])
    .map((access) => ({ ...access, flaw: whyNotEnding(access, { catalog, sweeper, endTime: endTimeOf(access) }) }));
  const flawed = checked.filter(({ flaw }) => flaw).map(({ account }) => account);
  if (flawed.length === 0) return checked;
  // Access that ended between the reads would look as if it had no row.
  const stillThere = new Set((await inspectTemporaryAccess(context.db, flawed)).map(accessKey));
  return checked.filter((access) => !access.flaw || stillThere.has(accessKey(access)));
}
