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
import { readResetTimes } from './reset-times';

/** Clients are served between two pages, so they wait no longer than it takes to parse one. */
const RULES_PER_PAGE = 500;

interface LoadedRules {
  allowlist: Allowlist;
  /** This is the checksum of the rules as they were read, and the next is the allowlist's size at that time. */
  checksum: string;
  loadedSize: number;
}

interface LoadedProfile extends EnforcedProfile, LoadedRules {
  resetAt: string | undefined;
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
const checksumOf = (rules: number, hashes: bigint): string => `${rules} ${hashes}`;

async function readChecksums(db: Database): Promise<Map<string, string>> {
  const checksums = new Map<string, string>();
  for (const kind of ['group', 'account'] as const) {
    const { rules, key } = PROFILE_TABLES[kind];
    const rows = await selectRows<{ name: string; rules: number; hashes: string }>(
      db,
      sql`SELECT ${identifier(key)} AS name, COUNT(*) AS rules, HEX(BIT_XOR(RULE_HASH)) AS hashes
        FROM ${identifier(`cache_${rules}`)} GROUP BY 1`,
    );
    for (const row of rows)
      checksums.set(profileKey({ kind, name: row.name }), checksumOf(row.rules, BigInt(`0x${row.hashes}`)));
  }
  return checksums;
}

async function readRules(
  db: Database,
  { kind, name, matching }: Profile,
  earlier: Allowlist | undefined,
  onAnswer: () => void,
): Promise<LoadedRules> {
  const { rules, key } = PROFILE_TABLES[kind];
  const allowlist = new Allowlist([], matching === 'TOLERANT');
  // Parsing takes most of a load's time, so only the new rules are parsed.
  const knownSkeletons = earlier?.skeletons();
  // The rules can change between two pages, so the checksum is worked out from what was really read.
  let ruleCount = 0;
  let hashes = 0n;
  let after = '';
  for (;;) {
    const page = await selectRows<{ rule: string; hash: string }>(
      db,
      sql`SELECT RULE AS rule, HEX(RULE_HASH) AS hash FROM ${identifier(`cache_${rules}`)}
        WHERE ${identifier(key)} = ${literal(name)} AND RULE_HASH > UNHEX(${literal(after)})
        ORDER BY RULE_HASH LIMIT ${integer(RULES_PER_PAGE)}`,
    );
    onAnswer();
    for (const { rule, hash } of page) {
      allowlist.add(rule);
      ruleCount++;
      hashes ^= BigInt(`0x${hash}`);
      after = hash;
    }
    allowlist.parseRules(knownSkeletons);
    if (page.length < RULES_PER_PAGE)
      return { allowlist, checksum: checksumOf(ruleCount, hashes), loadedSize: allowlist.size };
  }
}

function hasSameRules(earlier: LoadedProfile, { mode, matching }: Profile, checksum: string): boolean {
  // MySQL may lack what an allowlist has learned, or what it still learns after RECORDING has ended.
  if (earlier.allowlist.size !== earlier.loadedSize) return false;
  if (earlier.mode === 'RECORDING' && mode !== 'RECORDING') return false;
  return earlier.matching === matching && earlier.checksum === checksum;
}

/** Reads every profile, but only those allowlists that differ from the ones read before. */
export async function readProfiles(
  db: Database,
  schemaVersion: number,
  before: Profiles,
  onAnswer: () => void,
): Promise<Profiles> {
  const profiles = await readProfilesOn(db, builtInBackend(FIREWALL_SCHEMA, schemaVersion), 'cached');
  const checksums = await readChecksums(db);
  const resetTimes = await readResetTimes(db);
  const membersOf = ({ members }: Profile): string[] => members.map(accountFromKey).map(accountKey);
  const read: Profiles = { byKey: new Map(), byAccount: new Map(), members: new Set(profiles.flatMap(membersOf)) };
  for (const profile of profiles.filter(({ mode }) => mode !== 'OFF')) {
    const key = profileKey(profile);
    const earlier = before.byKey.get(key);
    const isKept = earlier && hasSameRules(earlier, profile, checksums.get(key) ?? checksumOf(0, 0n));
    const { allowlist, checksum, loadedSize } = isKept
      ? earlier
      : await readRules(db, profile, earlier?.allowlist, onAnswer);
    const loaded = { ...profile, allowlist, checksum, loadedSize, resetAt: resetTimes.get(key) };
    read.byKey.set(key, loaded);
    for (const member of membersOf(profile)) getOrCreate(read.byAccount, member, () => []).push(loaded);
  }
  return read;
}
