// These decide, from what all the servers hold, which password a change gives. A doubt always ends in a refusal.

import type { Problem } from '@/lib/base/plan/plan';
import { groupBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { hasOldPassword, whyNotRotated } from '@/lib/changes/rotation/hosts';
import { generatePassword, type PasswordRules } from '@/lib/identity/accounts/password-generator';
import { hashesOf, type Hashing } from './hashing';
import type { Across } from './model';
import type { StoredPassword } from './stored-password';

/** This is what one server holds for the user. */
export interface Holding {
  server: string;
  rules: PasswordRules;
  hashing: Hashing;
  accounts: StoredPassword[];
  /** The account that is being given has every role already. */
  hasRoles?: boolean;
}

type Placed = StoredPassword & { server: string };

const DAY = 86_400;
/** A password that is older than this is not taken for part of a change that stopped half-way. */
const LONGEST_PAUSE = 7 * DAY;
/** One run reaches all its servers within this time. */
const LONGEST_RUN = 3600;

const NOTHING: Across = { hashes: [], doubtful: [] };
const refusing = (refusal: Problem): Across => ({ ...NOTHING, refusal });
const askingForPassword = (message: string): Across => refusing({ path: 'password', message });
const serversOf = (accounts: Placed[]): string[] => [...new Set(accounts.map(({ server }) => server))];
const where = (accounts: Placed[]): string => listed(serversOf(accounts));

function placed(holdings: Holding[]): Placed[] {
  return holdings.flatMap(({ server, accounts }) =>
    accounts.filter((account) => !whyNotRotated(account)).map((account) => ({ ...account, server })),
  );
}

function generating(holdings: Holding[]): Across {
  const generated = generatePassword(...holdings.map(({ rules }) => rules));
  const hashings = holdings.map(({ hashing }) => hashing);
  return { ...NOTHING, generated, hashes: hashesOf(generated, hashings) };
}

function copying(donors: Placed[]): Across {
  return { ...NOTHING, hashes: donors.map(({ plugin, hash, server }) => ({ plugin, hash, from: server })) };
}

/** Accounts have one password if they have one hash, or got theirs from one statement. Plugins cannot be compared. */
function haveOnePassword(accounts: Placed[]): boolean {
  const isLinked = (left: Placed, right: Placed): boolean =>
    left.hash === right.hash || (left.server === right.server && left.setAt === right.setAt);
  return [...groupBy(accounts, ({ plugin }) => plugin).values()].every((group) => {
    const linked = new Set([group[0]]);
    for (const one of linked) for (const other of group) if (isLinked(one, other)) linked.add(other);
    return linked.size === group.length;
  });
}

function asksMore({ passwordPolicy: wanted }: PasswordRules, { passwordPolicy: met }: PasswordRules): boolean {
  const needs = ['length', 'mixedCase', 'digits', 'special', 'dictionary'] as const;
  return needs.some((need) => Number(wanted?.[need] ?? 0) > Number(met?.[need] ?? 0));
}

/** Says why these servers may not be given the donors' password. Any but a generated one may be meant for one server. */
function whyNotTaken(donors: Placed[], takers: string[], holdings: Holding[]): string | undefined {
  const named = (names: string[]): Holding[] => holdings.filter(({ server }) => names.includes(server));
  const givers = named(serversOf(donors));
  // MySQL cannot hold a hash to its password policy.
  const stricter = named(takers).filter((taker) => givers.every(({ rules }) => asksMore(taker.rules, rules)));
  if (stricter.length > 0)
    return `the password policy on ${listed(stricter.map(({ server }) => server))} is stricter, and cannot check a copied hash`;
  const others = donors.filter(({ isGenerated }) => !isGenerated);
  return takers.length > 0 && others.length > 0
    ? `nothing shows that the current password on ${where(others)} was meant for ${listed(takers)}`
    : undefined;
}

function whyNotCopied(donors: Placed[], holdings: Holding[]): string | undefined {
  if (!haveOnePassword(donors)) return `the hashes on ${where(donors)} do not show that they have one password`;
  const formats = new Set(holdings.map(({ hashing }) => hashing.format));
  const isEnforced = holdings.some(({ hashing }) => hashing.isEnforced);
  return isEnforced && formats.size > 1 ? 'the servers store passwords in different formats' : undefined;
}

function nobody(user: string, holdings: Holding[]): Across | undefined {
  if (holdings.some(({ accounts }) => accounts.length > 0)) return undefined;
  return refusing({ message: `There is no user ${user} on any server that answered. Give the name without a host.` });
}

/** A retained password marks a rotation as open. While one is, no second password is generated, which would end it. */
export function passwordForRotation(user: string, isTyped: boolean, holdings: Holding[]): Across {
  const missing = nobody(user, holdings);
  if (missing || isTyped) return missing ?? NOTHING;
  const accounts = placed(holdings);
  const rotated = accounts.filter(hasOldPassword);
  if (rotated.length === 0) return generating(holdings);

  const unsure = (why: string): Across =>
    askingForPassword(
      `${user} still has an old password on ${where(rotated)}, but ${why}. Give the new password to finish that rotation, or discard the old one to begin another.`,
    );
  const doubt = whyNotCopied(rotated, holdings);
  if (doubt) return unsure(doubt);
  const others = accounts.filter((account) => !hasOldPassword(account));
  const waiting = others.filter(({ hash }) => !rotated.some((each) => each.hash === hash));
  if (waiting.length < others.length)
    return unsure(`not on ${where(others.filter((each) => !waiting.includes(each)))}`);
  const newer = waiting.filter(({ setAt }) => rotated.every((each) => each.setAt < setAt));
  if (newer.length > 0) return unsure(`the password on ${where(newer)} is newer`);
  // With nothing left to finish, only a prompt second run is a retry. A later one wants a new password.
  const longest = waiting.length > 0 ? LONGEST_PAUSE : DAY;
  if (rotated.every(({ age }) => age > longest))
    return unsure(`that rotation is more than ${waiting.length > 0 ? 'a week' : 'a day'} old`);
  const forbidden = whyNotTaken(rotated, serversOf(waiting), holdings);
  return forbidden ? unsure(forbidden) : copying(rotated);
}

function refusingMissed(user: string, missed: Placed[]): Across {
  return refusing({
    message: `The rotation has not reached every account of ${user} on ${where(missed)}, where the old password would go on working. Rotate again to finish it, or leave that out of the chosen servers.`,
  });
}

/** Once the old password is discarded elsewhere, only an older password shows that a recent rotation missed a server. */
function checkedAfterDiscard(user: string, accounts: Placed[]): Across {
  const recent = accounts.filter(({ age }) => age <= LONGEST_PAUSE);
  const generated = recent.filter(({ isGenerated }) => isGenerated);
  const missed = accounts.filter(({ host, hash, plugin, setAt }) =>
    generated.some((each) => each.host === host && each.plugin === plugin && each.hash !== hash && setAt < each.setAt),
  );
  if (missed.length > 0) return refusingMissed(user, missed);
  const older = accounts.filter(({ server, hash, setAt }) =>
    recent.some((each) => each.server !== server && each.hash !== hash && setAt < each.setAt - LONGEST_RUN),
  );
  return { ...NOTHING, doubtful: serversOf(older) };
}

/** On a server that a rotation missed, the old password is the only one, so discarding would leave it working. */
export function checkedDiscard(user: string, holdings: Holding[]): Across {
  const accounts = placed(holdings);
  const rotated = accounts.filter(hasOldPassword);
  const others = accounts.filter(
    (account) => !hasOldPassword(account) && !rotated.some(({ hash }) => hash === account.hash),
  );
  if (rotated.length === 0) return nobody(user, holdings) ?? checkedAfterDiscard(user, accounts);
  const isMissed = ({ plugin, hash, setAt }: Placed): boolean => {
    const alike = rotated.filter((each) => each.plugin === plugin);
    const isShared = serversOf(alike).length > 1 || alike.some(({ isGenerated }) => isGenerated);
    const hadOneHash = isShared && new Set(alike.map((each) => each.hash)).size === 1;
    if (rotated.some(({ secondHash }) => secondHash === hash)) return true;
    return rotated.every((each) => setAt <= each.setAt - (hadOneHash ? 0 : LONGEST_RUN));
  };
  const missed = others.filter(isMissed);
  return missed.length > 0 ? refusingMissed(user, missed) : { ...NOTHING, doubtful: serversOf(others) };
}

/** The accounts of the holdings are only the one that is being given. */
export function passwordForHire(isTyped: boolean, holdings: Holding[]): Across {
  if (isTyped || holdings.every(({ accounts }) => accounts.length > 0)) return NOTHING;
  const donors = placed(holdings.filter(({ hasRoles }) => hasRoles)).filter(({ age }) => age <= LONGEST_PAUSE);
  if (donors.length === 0) return generating(holdings);
  const takers = holdings.filter(({ accounts }) => accounts.length === 0).map(({ server }) => server);
  const doubt = whyNotCopied(donors, holdings) ?? whyNotTaken(donors, takers, holdings);
  return doubt
    ? askingForPassword(`The account is new on other servers, but ${doubt}. Give the password.`)
    : copying(donors);
}
