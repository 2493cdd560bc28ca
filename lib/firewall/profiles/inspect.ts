import type { Database } from '@/db/database';
import { PROFILE_TABLES } from '@/db/firewall/names';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { identifier, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { groupBy } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import type { Backend, TableName } from './backend';
import {
  blankProfile,
  findProfile,
  MODES,
  profileKey,
  type ListedProfile,
  type Matching,
  type Profile,
  type RuleSets,
  type WholeProfile,
} from './profile';

export type Location = 'cached' | 'stored';

export function tableOn(location: Location, backend: Backend, table: TableName): Sql {
  return location === 'cached' ? identifier(...backend.cache[table]) : identifier(backend.schema, table);
}

export async function readProfilesOn(db: Database, backend: Backend, location: Location): Promise<Profile[]> {
  const query = sql`SELECT GROUP_ID AS name, MEMBER_ID AS \`member\` FROM ${tableOn(location, backend, 'firewall_membership')}`;
  const memberships = backend.profileKinds.includes('group')
    ? await selectRows<{ name: string; member: string }>(db, query)
    : [];
  const members = groupBy(memberships, ({ name }) => name);
  const byKind = backend.profileKinds.map(async (kind) => {
    const { profiles, key } = PROFILE_TABLES[kind];
    const rows = await selectRows<{ name: string; mode: string; matching: Matching; trainer: string | null }>(
      db,
      sql`SELECT ${identifier(key)} AS name, MODE AS mode, ${backend.hasMatching ? sql`MATCHING` : sql`'EXACT'`} AS matching,
        USERHOST AS trainer FROM ${tableOn(location, backend, profiles)}`,
    );
    return rows.map(({ name, mode, matching, trainer }): Profile => ({
      ...blankProfile({ kind, name }, backend),
      matching,
      mode: MODES.find((known) => known === mode) ?? 'OFF',
      ...(kind === 'group' && {
        trainer: trainer || null,
        members: (members.get(name) ?? []).map(({ member }) => member).sort(),
      }),
    }));
  });
  return (await Promise.all(byKind)).flat();
}

export async function readProfiles(db: Database, backend: Backend): Promise<ListedProfile[]> {
  const [cached, stored] = await Promise.all([
    readProfilesOn(db, backend, 'cached'),
    readProfilesOn(db, backend, 'stored'),
  ]);
  const storedByKey = new Map(stored.map((profile) => [profileKey(profile), profile]));
  const cachedKeys = new Set(cached.map(profileKey));
  // The plugin cannot drop a cache entry, so a deleted profile lingers there, OFF and empty.
  const isLeftover = (profile: Profile): boolean =>
    !storedByKey.has(profileKey(profile)) &&
    profile.mode === 'OFF' &&
    (profile.kind === 'account' || profile.members.length === 0);
  return [
    ...cached
      .filter((profile) => !isLeftover(profile))
      .map((profile) => ({
        ...profile,
        storedOtherwise: JSON.stringify(profile) !== JSON.stringify(storedByKey.get(profileKey(profile))),
      })),
    ...stored
      .filter((profile) => !cachedKeys.has(profileKey(profile)))
      .map((profile) => ({ ...blankProfile(profile, backend), matching: profile.matching, storedOtherwise: true })),
  ].sort((left, right) => compareText(right.kind, left.kind) || compareText(left.name, right.name));
}

export async function readRulesOn(
  db: Database,
  backend: Backend,
  { kind, name }: ProfileRef,
  location: Location,
): Promise<string[]> {
  const { rules, key } = PROFILE_TABLES[kind];
  const found = await selectValues(
    db,
    sql`SELECT RULE FROM ${tableOn(location, backend, rules)} WHERE ${identifier(key)} = ${literal(name)}`,
  );
  // Duplicates are removed here, because Enterprise's collation would merge rules that differ in case.
  return [...new Set(found)].sort();
}

export async function readRules(db: Database, backend: Backend, ref: ProfileRef): Promise<RuleSets> {
  return {
    cached: await readRulesOn(db, backend, ref, 'cached'),
    stored: await readRulesOn(db, backend, ref, 'stored'),
  };
}

export async function withRules(db: Database, backend: Backend, profile: Profile): Promise<WholeProfile> {
  return { ...profile, rules: await readRules(db, backend, profile) };
}

export async function readWholeProfile(
  db: Database,
  backend: Backend,
  profiles: readonly Profile[],
  ref: ProfileRef,
): Promise<WholeProfile | undefined> {
  const profile = findProfile(profiles, ref);
  return profile && withRules(db, backend, profile);
}
