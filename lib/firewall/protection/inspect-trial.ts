import { Failure } from '@/db/failure';
import { hasOnlyNewGateways } from '@/lib/firewall/profiles/backend';
import { readProfiles } from '@/lib/firewall/profiles/inspect';
import { normalise } from '@/lib/firewall/profiles/inspect-digests';
import { readEnforced, verdictAlone } from '@/lib/firewall/profiles/inspect-enforced';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { profileLabel } from '@/lib/firewall/profiles/profile';
import { applicableProfiles, type EnforcedProfile, type Verdict } from '@/lib/firewall/profiles/verdict';
import { abbreviated } from '@/lib/firewall/rules/abbreviation';
import { diffRules, nearestRule, type DiffPart } from '@/lib/firewall/rules/format';
import { isRollback } from '@/lib/firewall/rules/rollback';
import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { firstOf } from '@/lib/base/util/lists';
import { readProtections } from './inspect';

const LONGEST_SHOWN = 65_536;

export interface StatementVerdict {
  outcome: 'allowed' | 'suspicious' | 'blocked' | 'unenforced' | 'unknown';
  text: string;
  rule: string;
  nearest?: DiffPart[];
}

function explain(
  { allowed, suspicious }: Verdict,
  applicable: EnforcedProfile[],
  matching: EnforcedProfile | undefined,
  flaw?: string,
): string {
  if (applicable.length === 0) return 'No active profile applies to this account.';
  if (matching && !suspicious) return `It matches a rule of ${profileLabel(matching)}.`;
  const miss = matching ? 'It is missing from one allowlist.' : (flaw ?? 'It matches no rule.');
  if (!allowed) return miss;
  const lenient = applicable.find(({ mode }) => mode === (suspicious ? 'DETECTING' : 'RECORDING'));
  return lenient ? `${miss} It runs all the same, because ${profileLabel(lenient)} is ${lenient.mode}.` : miss;
}

/** Returns what the firewall would say to a statement. It is parsed, never run. */
export async function tryStatement(context: Context, name: AccountName, text: string): Promise<StatementVerdict> {
  const { db } = context;
  const account = accountKey(name);
  const firewall = await requireFirewall(context);
  const { backend } = firewall;
  const normalised = firstOf(await normalise(db, firewall, [text]));
  if ('refusal' in normalised) throw new Failure('invalid', `${normalised.refusal} Try one statement at a time.`);
  const { statement, flaw } = normalised;
  const rule = abbreviated(statement.digest, LONGEST_SHOWN);
  if (backend.kind === 'built-in' && /^(PREPARE|EXECUTE) /.test(rule)) {
    throw new Failure(
      'invalid',
      'The gateway judges PREPARE and EXECUTE together with the prepared statement. Try that one.',
    );
  }
  const profiles = await readProfiles(db, backend);
  const { exempt, missing } = firstOf(await readProtections(context, firewall, profiles, [account]));
  if (missing) throw new Failure('invalid', `There is no account ${accountLabel(name)}.`);
  if (exempt)
    return { rule, outcome: 'allowed', text: 'The account holds FIREWALL_EXEMPT, so nothing it sends is checked.' };

  const applicable = await readEnforced(db, backend, applicableProfiles(profiles, account));
  const verdict = verdictAlone(firewall, applicable, account, statement);
  const doubt = firewall.unconfirmed ? ` A gateway may judge otherwise: ${firewall.unconfirmed}` : '';
  if (hasOnlyNewGateways(firewall) && isRollback(rule))
    return {
      rule,
      outcome: 'allowed',
      text: `Rollback and savepoint statements need no rule when sent alone.${doubt}`,
    };

  const matching = applicable.find(({ allowlist }) => allowlist.matches(statement));
  const why = explain(verdict, applicable, matching, flaw);
  const nearest =
    !matching &&
    !flaw &&
    nearestRule(
      rule,
      applicable.flatMap(({ rules }) => rules.cached),
    );
  const found = { rule, nearest: nearest ? diffRules(nearest, rule) : undefined };
  if (verdict.allowed && !verdict.suspicious) return { ...found, outcome: 'allowed', text: why + doubt };
  const would = verdict.allowed ? 'reported' : 'blocked';
  if (firewall.unenforced)
    return { ...found, outcome: 'unenforced', text: `${why} It would be ${would}, but ${firewall.unenforced}` };
  if (firewall.unknown)
    return { ...found, outcome: 'unknown', text: `${why} A gateway would have it ${would}, but ${firewall.unknown}` };
  return { ...found, outcome: verdict.allowed ? 'suspicious' : 'blocked', text: why + doubt };
}
