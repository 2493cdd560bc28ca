// An outside change is stored as an ordinary history entry without steps, whose undo record has both of its sides.
import { createHash, randomBytes } from 'node:crypto';
import { outsideChangesTable } from '@/db/watch/outside';
import { accountKey, accountLabel, nameOnly } from '@/lib/base/mysql/names/account';
import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import { compare, listNotice, makeNotice, type Notice } from '@/lib/base/plan/plan';
import { chunks, chunksWithin, itemAt, uniqueBy, without } from '@/lib/base/util/lists';
import { refOnly } from '@/lib/firewall/profiles/profile';
import { isWholeAccount } from '@/lib/identity/temporary/access';
import { changedText } from '@/lib/state/history/differences';
import { endTimeLine, OBSERVED_ACCOUNTS, type EndTime, type ObservedAccount } from '@/lib/state/history/observed';
import { subjectKeys } from '@/lib/state/history/subject';
import { canRevertCredential } from '@/lib/state/history/undo-passwords';
import type { UndoRecord } from '@/lib/state/history/undo-record';
import { PROFILES } from '@/lib/state/history/versions';
import {
  withoutAccess,
  withRolePlugin,
  type AccountState,
  type ProfileState,
  type State,
} from '@/lib/state/reconcile/state';
import type { Watched } from '@/lib/state/watch/store';
import { BYTES_PER_STATEMENT, includeEntries, ROWS_PER_STATEMENT } from './baseline';
import { holdsAccess } from './claims';
import type { Description, ObservedChange } from './describe';
import type { OutsideChange } from './group';
import type { Gap } from './walk';

type AccountGap = Gap<ObservedAccount>;

function stateOf(account: ObservedAccount | undefined, leftOut: readonly EndTime[] = []): AccountState[] {
  if (!account) return [];
  const { hasSecondPassword, endTimes, isMandatory, ...state } = withoutAccess(account, leftOut);
  return [withRolePlugin(state)];
}

/** Only the rules that differ are kept of a profile that stays, because the others may change in a recording. */
function rulesInQuestion({ before, after }: Gap<ProfileState>): string[] | undefined {
  return before && after && [...without(before.rules, after.rules), ...without(after.rules, before.rules)];
}

function recordOf(
  change: OutsideChange,
  leftOut: (gap: AccountGap, side: 'before' | 'after') => EndTime[] | undefined,
): ObservedChange {
  const { accounts, profiles, renamed } = change;
  const sideOf = (side: 'before' | 'after'): State => ({
    accounts: accounts.flatMap((gap) => stateOf(gap[side], leftOut(gap, side))),
    profiles: profiles.flatMap((gap) => {
      const profile = gap[side];
      const asked = new Set(rulesInQuestion(gap) ?? profile?.rules);
      return profile ? [{ ...profile, rules: profile.rules.filter((rule) => asked.has(rule)) }] : [];
    }),
  });
  const names = accounts.flatMap(({ before, after }) => [before ?? [], after ?? []].flat()).map(nameOnly);
  const refs = profiles.flatMap((gap) => {
    const profile = gap.before ?? gap.after;
    return profile ? [{ ...refOnly(profile), rules: rulesInQuestion(gap) }] : [];
  });
  return {
    subjects: { accounts: uniqueBy(names, accountKey), profiles: refs, renamed },
    before: sideOf('before'),
    after: sideOf('after'),
  };
}

/** Returns the end times that went, or that cover less, while the account still has their access. */
function madePermanent({ before, after }: AccountGap): EndTime[] {
  if (!before || !after) return [];
  const lasting = withoutAccess(after, after.endTimes);
  const hasOwnEnd = after.endTimes.some(({ role, grants }) => !role && !grants);
  return before.endTimes.filter((end) => holdsAccess(lasting, end) && (end.role || end.grants || !hasOwnEnd));
}

/** A description counts temporary access as held, so that it shows a grant that came with an end time. */
export function toObservedChange(change: OutsideChange): ObservedChange {
  return recordOf(change, (gap, side) => (side === 'before' ? madePermanent(gap) : []));
}

const MANDATORY_ADVICE = 'Portcullis does not set that variable. Use SET PERSIST.';

/** An account that the change created goes with all of these when it is reverted. */
function beyondRevert(gap: AccountGap): string[] {
  const { before, after } = gap;
  if (!before || !after) return [];
  const newEnds = without(after.endTimes.map(endTimeLine), before.endTimes.map(endTimeLine));
  return [
    ...(after.hasSecondPassword && !before.hasSecondPassword
      ? ['Its secondary password. Discard it on the account’s page.']
      : []),
    ...(!!before.isMandatory === !!after.isMandatory ? [] : [`Its place in mandatory_roles. ${MANDATORY_ADVICE}`]),
    ...newEnds.map((line) => `${line}. End or change it as temporary access.`),
    ...(madePermanent(gap).some(isWholeAccount) ? ['Its end time. Set it again on the account’s page.'] : []),
  ].map((text) => `${accountLabel(after)}: ${text}`);
}

/** Like every undo record, it leaves temporary access out, so that no undo makes that permanent. */
function toUndoRecord(change: OutsideChange): UndoRecord {
  const temporary = change.accounts.flatMap(
    ({ before }) => before?.endTimes.map((end) => ({ ...end, account: nameOnly(before), secondsLeft: 0 })) ?? [],
  );
  const record = recordOf(change, (gap, side) => gap[side]?.endTimes);
  const passwords = change.accounts.flatMap(({ before, after }) =>
    before && after && canRevertCredential(withRolePlugin(before), withRolePlugin(after)) ? nameOnly(after) : [],
  );
  return {
    ...record,
    subjects: { ...record.subjects, passwords },
    temporary,
    beyondRevert: change.accounts.flatMap(beyondRevert),
  };
}

function heldBy({ grants, roles }: ObservedAccount): string[] {
  return [...grants.map(grantLabel), ...roles.map((role) => `Role ${accountLabel(role)}`)];
}

function mandatoryNotice(role: ObservedAccount): Notice {
  const label = accountLabel(role);
  const text = role.isMandatory
    ? `Every account got the role ${label}, through mandatory_roles.`
    : `Accounts lost the role ${label} that mandatory_roles gave them.`;
  const code = role.isMandatory ? 'access-gained' : 'access-lost';
  return makeNotice(code, `${text} ${MANDATORY_ADVICE}`, { items: heldBy(role) });
}

/** Nobody has reviewed what an ignored account was given, and nobody will see what it is given. */
function crossingNotice(account: ObservedAccount, crosses: 'into' | 'out'): Notice {
  const label = accountLabel(account);
  if (crosses === 'into')
    return makeNotice(
      'access-change-unknown',
      `${label} is a name that is ignored, so its later changes leave no entry.`,
    );
  const held = heldBy(account);
  const text = `${label} had a name that is ignored, so what it was given left no entry. It holds`;
  return makeNotice('access-gained', `${text}${held.length > 0 ? ':' : ' no privilege or role.'}`, { items: held });
}

/** Says what the states of an undo record cannot show. */
export function withUnrecordedFacts({ accounts, crosses }: OutsideChange, description: Description): Description {
  let { title, widens } = description;
  const notices: Notice[] = [];
  for (const gap of accounts) {
    const { before, after } = gap;
    if (!after) continue;
    const label = accountLabel(after);
    const ends = compare(label, before?.endTimes.map(endTimeLine) ?? [], after.endTimes.map(endTimeLine));
    const endItems = [...ends.before.map((line) => `Before: ${line}`), ...ends.after.map((line) => `Now: ${line}`)];
    const isLonger = after.endTimes.some((end) =>
      before?.endTimes.some((was) => was.id === end.id && was.until < end.until),
    );
    const second = after.hasSecondPassword ? 'has a secondary password now' : 'no longer has a secondary password';
    const secondItems = !!before?.hasSecondPassword === after.hasSecondPassword ? [] : [`${label} ${second}`];
    notices.push(
      ...listNotice(
        'outside-end-time',
        `The end times of ${label} changed. Reverting does not bring an end time back.`,
        endItems,
      ),
      ...listNotice('outside-second-password', 'Reverting does not change a secondary password:', secondItems),
    );
    widens ||= isLonger || madePermanent(gap).length > 0 || (secondItems.length > 0 && after.hasSecondPassword);
    if (!!before?.isMandatory !== !!after.isMandatory) {
      notices.push(mandatoryNotice(after));
      widens ||= !!after.isMandatory;
      title = title.replace(
        / was changed$/,
        after.isMandatory ? ' was made mandatory for every account' : ' is no longer mandatory',
      );
    }
    if (crosses) {
      notices.push(crossingNotice(after, crosses));
      widens = true;
    }
    if (secondItems.length > 0 && after.hasSecondPassword)
      title = title.replace('had its password changed', '$& (the old one is kept as secondary)');
    if (endItems.length + secondItems.length > 0)
      title = title.replace(/ was changed$/, endItems.length > 0 ? ' had an end time changed' : ` ${second}`);
  }
  if (notices.length === 0) return description;
  return {
    title,
    widens,
    notices: [...description.notices.filter(({ code }) => code !== 'access-unchanged'), ...notices],
  };
}

/** Changes are alike if the same facts of the same subjects came or went. Times do not count. */
function likenessOf({ accounts, profiles }: OutsideChange): string {
  const differences = [
    ...accounts.map(({ key, before, after }) =>
      compare(key, OBSERVED_ACCOUNTS.lines(before), OBSERVED_ACCOUNTS.lines(after)),
    ),
    ...profiles.map(({ key, before, after }) => compare(key, PROFILES.lines(before), PROFILES.lines(after))),
  ];
  const timeless = (line: string): string => line.replace(/\d{4}-\d\d-\d\d \d\d:\d\d:\d\d/g, '');
  const facts = differences.map(({ subject, before, after }) => [subject, [...before, ...after].map(timeless).sort()]);
  return createHash('sha256').update(JSON.stringify(facts)).digest('hex').slice(0, 16);
}

export interface OutsideEntry extends Description {
  change: OutsideChange;
  notBefore: string;
  probablyBy: string[];
}

/** Returns the ids of the new entries. */
export async function writeEntries(
  { context: { server }, store }: Watched,
  entries: OutsideEntry[],
  seenAt: string,
): Promise<string[]> {
  const { db, tables, schema, serverKey } = store;
  // The entries of a sample share a time, so history orders them by id. A revert of several depends on that order.
  const ids = entries.map(() => randomBytes(16).toString('hex')).sort();
  const rows = entries.map((entry, index) => {
    const { after, ...record } = toUndoRecord(entry.change);
    const changeId = itemAt(ids, index);
    const texts = {
      undoRecord: JSON.stringify(record),
      stateAfter: JSON.stringify(after),
      notices: JSON.stringify(entry.notices),
      changedLines: changedText(record.before, after ?? record.before),
    };
    return { ...entry, ...texts, changeId, subjects: subjectKeys(record.subjects) };
  });
  const sizeOf = (row: (typeof rows)[number]): number =>
    row.undoRecord.length + row.stateAfter.length + row.notices.length;
  for (const some of chunksWithin(rows, BYTES_PER_STATEMENT, sizeOf)) {
    await db.orm.insert(tables.changes).values(
      some.map(({ changeId, title, undoRecord, change }) => ({
        id: changeId,
        serverId: server.id,
        server: server.name,
        startedAt: seenAt,
        operator: '',
        source: 'outside' as const,
        title,
        reason: '',
        showsAccounts: change.accounts.length > 0,
        showsFirewall: change.profiles.length > 0,
        steps: '[]',
        undoRecord,
      })),
    );
    await db.orm.insert(tables.outcomes).values(
      some.map(({ changeId, notices, stateAfter }) => ({
        changeId,
        status: 'applied' as const,
        results: '[]',
        notices,
        stateAfter,
      })),
    );
    await db.orm.insert(outsideChangesTable(schema)).values(
      some.map(({ changeId, notBefore, widens, probablyBy, changedLines }) => ({
        changeId,
        serverKey,
        notBefore,
        seenAt,
        widens,
        changedLines,
        probablyBy: JSON.stringify(probablyBy),
      })),
    );
  }
  const subjects = rows.flatMap(({ changeId, subjects: keys }) => keys.map((subject) => ({ subject, changeId })));
  for (const some of chunks(subjects, ROWS_PER_STATEMENT)) await db.orm.insert(tables.subjects).values(some);
  await includeEntries(
    store,
    rows.map(({ changeId, change }) => ({ changeId, likeness: likenessOf(change) })),
  );
  return rows.map(({ changeId }) => changeId);
}
