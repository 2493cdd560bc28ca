import type { Database } from '@/db/database';
import { toFailure } from '@/db/failure';
import { PROFILE_TABLES, type ProfileKind } from '@/db/firewall/names';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { getOrCreate } from '@/lib/base/util/lists';
import type { Backend } from '@/lib/firewall/profiles/backend';
import { readProfiles, tableOn } from '@/lib/firewall/profiles/inspect';
import { NO_SUCH_OBJECT } from '@/lib/firewall/profiles/inspect-firewall';
import { NO_RULES, profileKey } from '@/lib/firewall/profiles/profile';
import { toProfileState } from '@/lib/state/reconcile/inspect';
import type { ProfileState } from '@/lib/state/reconcile/state';

/** Both are null where the firewall cannot tell. */
interface RuleOrigin {
  /** This is 1 if a recording added the rule, and 0 if not. */
  recorded: number | null;
  /** The profile's latest recording ended at this time. */
  recordingEndedAt: string | null;
}

/** These are by a profile's key, and then by rule. */
export type RuleOrigins = Map<string, Map<string, RuleOrigin>>;

export interface ObservedProfiles {
  profiles: ProfileState[];
  origins: RuleOrigins;
}

/** Gives undefined if a table may not be read, or is missing, as it is during an installation. */
export async function unlessUnreadable<Value>(read: Promise<Value>): Promise<Value | undefined> {
  try {
    return await read;
  } catch (error) {
    const { kind, errno = 0 } = toFailure(error);
    if (kind === 'denied' || NO_SUCH_OBJECT.includes(errno)) return undefined;
    throw error;
  }
}

async function readOrigins(db: Database, backend: Backend, kind: ProfileKind, origins: RuleOrigins): Promise<void> {
  const { profiles, rules, key } = PROFILE_TABLES[kind];
  const name = sql`rules.${identifier(key)}`;
  const noted = sql`(SELECT RECORDED FROM ${identifier(backend.schema, 'firewall_rule_notes')} AS notes
    WHERE KIND = ${literal(kind)} AND notes.NAME = ${name} AND notes.RULE_HASH = rules.RULE_HASH AND ADDED_AT IS NOT NULL)`;
  const ended = sql`(SELECT CAST(RECORDING_ENDED_AT AS CHAR) FROM ${tableOn('cached', backend, profiles)} AS profile
    WHERE profile.${identifier(key)} = ${name})`;
  const ifKept = (value: Sql): Sql => (backend.hasEvidence ? value : sql`NULL`);
  for (const location of ['stored', 'cached'] as const) {
    // The built-in firewall records into its cache, so a rule that is only stored was put there by hand.
    const ofBuiltIn = location === 'cached' ? noted : sql`FALSE`;
    const rows = await selectRows<{ name: string; rule: string } & RuleOrigin>(
      db,
      sql`SELECT ${name} AS name, RULE AS rule, ${ifKept(ofBuiltIn)} AS recorded, ${ifKept(ended)} AS recordingEndedAt
        FROM ${tableOn(location, backend, rules)} AS rules`,
    );
    for (const row of rows) {
      const ofProfile = getOrCreate(origins, profileKey({ kind, name: row.name }), () => new Map());
      ofProfile.set(row.rule, row);
    }
  }
}

/** Reads every profile with its rules, both cached and stored, in a fixed number of queries. */
export async function observeProfiles(db: Database, backend: Backend): Promise<ObservedProfiles> {
  const profiles = await readProfiles(db, backend);
  const origins: RuleOrigins = new Map();
  for (const kind of backend.profileKinds) await readOrigins(db, backend, kind, origins);
  const rulesOf = (key: string): string[] => [...(origins.get(key)?.keys() ?? [])].sort();
  return {
    profiles: profiles.map((profile) => toProfileState({ ...profile, rules: NO_RULES }, rulesOf(profileKey(profile)))),
    origins,
  };
}
