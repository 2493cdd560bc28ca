import { literal } from '@/lib/base/mysql/sql/sql';
import { getOrCreate, keyBy, without } from '@/lib/base/util/lists';
import { profileKey, refOnly } from '@/lib/firewall/profiles/profile';
import { UNINSTALLS_FIREWALL, type PlanTrace } from '@/lib/state/history/trace';
import { PROFILES } from '@/lib/state/history/versions';
import type { ProfileState } from '@/lib/state/reconcile/state';
import type { RuleOrigins } from './inspect-profiles';
import { runs, type OwnChange } from './own-change';
import { Walk, type Versions } from './walk';

const REPLACES_PROFILE = /sp_reload_firewall_|'RESET'/;

export function profilesOf({ trace, record }: OwnChange): PlanTrace['profiles'] {
  return (trace ?? record?.subjects)?.profiles ?? [];
}

/** Takes the rules in question from the profile, and the others from `rest`. Without a list, all are in question. */
function withRulesBesides(profile: ProfileState, inQuestion: string[] | undefined, rest: string[] = []): ProfileState {
  if (!inQuestion) return profile;
  const asked = new Set(inQuestion);
  return {
    ...profile,
    rules: [...without(rest, inQuestion), ...profile.rules.filter((rule) => asked.has(rule))].sort(),
  };
}

export class ProfileWalk extends Walk<ProfileState> {
  /** These profiles were RECORDING at some time since the last sample. */
  private readonly recording = new Set<string>();
  /** Our changes added these rules, so their origins say nothing of how they came to be there earlier. */
  private readonly added = new Map<string, Set<string>>();

  constructor(
    baseline: Map<string, ProfileState>,
    present: Map<string, ProfileState>,
    changes: readonly OwnChange[],
    private readonly origins: RuleOrigins,
    private readonly baselineAt: string,
  ) {
    super(PROFILES, baseline, present, changes);
    for (const [key, { mode }] of baseline) if (mode === 'RECORDING') this.recording.add(key);
    for (const change of changes) {
      const earlier = keyBy((change.before ?? change.record?.before)?.profiles ?? [], profileKey);
      for (const profile of (change.after ?? change.record?.after)?.profiles ?? []) {
        const key = profileKey(profile);
        const added = getOrCreate(this.added, key, () => new Set());
        for (const rule of without(profile.rules, earlier.get(key)?.rules ?? [])) added.add(rule);
      }
    }
  }

  protected override set(key: string, profile: ProfileState | undefined): void {
    if (profile?.mode === 'RECORDING') this.recording.add(key);
    super.set(key, profile);
  }

  protected withOwnWork(known: ProfileState, seen: ProfileState): ProfileState {
    const key = profileKey(known);
    const mayRecord = this.recording.has(key) || seen.mode === 'RECORDING';
    const recorded = without(seen.rules, known.rules).filter((rule) => {
      const origin = this.origins.get(key)?.get(rule);
      if (!origin || origin.recorded === null || this.added.get(key)?.has(rule)) return mayRecord;
      // A gateway may store a rule late. But a recording that began and ended unseen is itself an outside change.
      const isLate = origin.recordingEndedAt !== null && origin.recordingEndedAt <= this.baselineAt;
      return !!origin.recorded && (mayRecord || isLate);
    });
    return { ...known, rules: [...known.rules, ...recorded].sort() };
  }

  protected versionsAt(change: OwnChange, moment: 'before' | 'after'): Versions<ProfileState> | undefined {
    const states = (change.trace ? change[moment] : change.record?.[moment])?.profiles;
    if (!states) return undefined;
    const byKey = keyBy(states, profileKey);
    const others = change.trace?.hasEveryProfile ? [...this.known.values()].map(refOnly) : [];
    const refs: PlanTrace['profiles'] = [...others, ...profilesOf(change)];
    return new Map(
      refs.map((ref) => {
        const key = profileKey(ref);
        const state = byKey.get(key);
        return [key, () => state && withRulesBesides(state, ref.rules, this.known.get(key)?.rules)];
      }),
    );
  }

  protected keyAfter(_change: OwnChange, key: string): string {
    return key;
  }

  protected replay(change: OwnChange): void {
    if (runs(change, UNINSTALLS_FIREWALL)) {
      const isSure = change.steps.every((step) => step.isSure);
      for (const key of this.known.keys()) if (isSure || !this.nextSeen(key, change)) this.set(key, undefined);
    }
    if (change.steps.length === 0) return;
    const text = change.steps.map(({ sql }) => sql).join('\n');
    const names = (value: string | null): boolean =>
      REPLACES_PROFILE.test(text) || text.includes(literal(value).display);
    for (const ref of profilesOf(change)) {
      const key = profileKey(ref);
      const known = this.known.get(key);
      const seen = this.seenAfter(change, key);
      if (!known || !seen) {
        this.set(key, seen);
        continue;
      }
      // A statement names each value that it sets, so any other difference is someone else's.
      this.set(key, {
        ...withRulesBesides(seen, ref.rules, known.rules),
        mode: names(seen.mode) ? seen.mode : known.mode,
        matching: names(seen.matching) ? seen.matching : known.matching,
        trainer: names(seen.trainer) || names(known.trainer) ? seen.trainer : known.trainer,
        members: [...known.members.filter((member) => !names(member)), ...seen.members.filter(names)].sort(),
      });
    }
  }

  protected keysAtStake(change: OwnChange): string[] {
    return [...(runs(change, UNINSTALLS_FIREWALL) ? this.known.keys() : []), ...profilesOf(change).map(profileKey)];
  }
}
