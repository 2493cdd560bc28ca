import type { Database } from '@/db/database';
import { FIREWALL_SCHEMA, PROFILE_TABLES } from '@/db/firewall/names';
import { builtInBackend } from '@/lib/firewall/profiles/backend';
import { readProfilesOn } from '@/lib/firewall/profiles/inspect';
import { profileKey, type Profile } from '@/lib/firewall/profiles/profile';
import type { EnforcedProfile } from '@/lib/firewall/profiles/verdict';
import { Allowlist } from '@/lib/firewall/rules/allowlist';
import { accountFromKey, accountKey } from '@/lib/base/mysql/names/account';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, integer, literal, sql } from '@/lib/base/mysql/sql/sql';
import { getOrCreate } from '@/lib/base/util/lists';

/** Clients are served between two pages, so they wait no longer than it takes to parse one. */
const RULES_PER_PAGE = 500;

interface LoadedProfile extends EnforcedProfile {
  /** A profile without rules has no checksum. */
  checksum: string | undefined;
}

export interface Profiles {
  /** Only active profiles are listed, here and by account. */
  byKey: Map<string, LoadedProfile>;
  byAccount: Map<string, EnforcedProfile[]>;
  /** This has the members of every profile, even of those that are OFF. */
  members: Set<string>;
}

export const NO_PROFILES: Profiles = { byKey: new Map(), byAccount: new Map(), members: new Set() };

/** A profile's checksum is made of the number of its rules, and of all 256 bits of their hashes. */
async function readChecksums(db: Database): Promise<Map<string, string>> {
  const checksums = new Map<string, string>();
  for (const kind of ['group', 'account'] as const) {
    const { rules, key } = PROFILE_TABLES[kind];
    const rows = await selectRows<{ name: string; rules: number; hashes: string }>(
      db,
      sql`SELECT ${identifier(key)} AS name, COUNT(*) AS rules, HEX(BIT_XOR(RULE_HASH)) AS hashes
        FROM ${identifier(`cache_${rules}`)} GROUP BY 1`,
    );
    for (const row of rows) checksums.set(profileKey({ kind, name: row.name }), `${row.rules} ${row.hashes}`);
  }
  return checksums;
}

async function readAllowlist(db: Database, { kind, name, matching }: Profile): Promise<Allowlist> {
  const { rules, key } = PROFILE_TABLES[kind];
  const allowlist = new Allowlist([], matching === 'TOLERANT');
  let after = '';
  for (;;) {
    const page = await selectRows<{ rule: string; hash: string }>(
      db,
      sql`SELECT RULE AS rule, HEX(RULE_HASH) AS hash FROM ${identifier(`cache_${rules}`)}
        WHERE ${identifier(key)} = ${literal(name)} AND RULE_HASH > UNHEX(${literal(after)})
        ORDER BY RULE_HASH LIMIT ${integer(RULES_PER_PAGE)}`,
    );
    for (const { rule, hash } of page) {
      allowlist.add(rule);
      after = hash;
    }
    allowlist.parseRules();
    if (page.length < RULES_PER_PAGE) return allowlist;
  }
}

/** The allowlist of a RECORDING profile is never kept, because it may have learned rules that MySQL lacks. */
function hasSameRules(earlier: LoadedProfile, { matching }: Profile, checksum: string | undefined): boolean {
  return earlier.mode !== 'RECORDING' && earlier.matching === matching && earlier.checksum === checksum;
}

/** Reads every profile, but only those allowlists that differ from the ones in force. */
export async function readProfiles(db: Database, schemaVersion: number, inForce: Profiles): Promise<Profiles> {
  const profiles = await readProfilesOn(db, builtInBackend(FIREWALL_SCHEMA, schemaVersion), 'cached');
  const checksums = await readChecksums(db);
  const membersOf = ({ members }: Profile): string[] => members.map(accountFromKey).map(accountKey);
  const read: Profiles = { byKey: new Map(), byAccount: new Map(), members: new Set(profiles.flatMap(membersOf)) };
  for (const profile of profiles.filter(({ mode }) => mode !== 'OFF')) {
    const key = profileKey(profile);
    const checksum = checksums.get(key);
    const earlier = inForce.byKey.get(key);
    const isKept = earlier && hasSameRules(earlier, profile, checksum);
    const loaded = { ...profile, checksum, allowlist: isKept ? earlier.allowlist : await readAllowlist(db, profile) };
    read.byKey.set(key, loaded);
    for (const member of membersOf(profile)) getOrCreate(read.byAccount, member, () => []).push(loaded);
  }
  return read;
}
