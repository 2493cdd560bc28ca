import { lastOf, sumOf, without } from '@/lib/base/util/lists';
import { count, duration, listed } from '@/lib/base/util/words';
import type { EditProfile } from './model';
import type { Profile } from './profile';

const HOUR = 3600;
const DAY = 86_400;
const STALE_AFTER_SECONDS = 7 * DAY;

/** This is one stored period of a profile's activity. Times are in seconds since 1970. */
export interface CountedPeriod {
  start: number;
  length: number;
  /** This many statements ran, in any mode. */
  granted: number;
  /** Gateways judged this many statements while the profile was DETECTING. */
  detected: number;
  /** This many matched no rule, in any mode. Allowing or dismissing them later does not change it. */
  missed: number;
}

/** The quiet run is what gateways saw in DETECTING since the last miss. */
export interface QuietRun {
  /** The last miss came before this time. It is undefined if there was none since DETECTING began. */
  missedBefore?: number;
  /** The last miss is the use of a rule that was removed afterwards. */
  isMissRemovedRule: boolean;
  /** The period of the last miss also had traffic in another mode, so the miss may be a newly recorded rule. */
  mayBeRecorded: boolean;
  /** Only periods that had traffic count. This is undefined if there was none. */
  traffic?: { from: number; until: number; periods: number; periodLength: number; statements: number };
}

export interface Detection extends QuietRun {
  /** The run used this many of the profile's rules. */
  rulesUsed: number;
  /** These members sent nothing during the run. */
  silentMembers: string[];
  /** The change that is being previewed switches to exact matching, which the run did not try. */
  becomesExact?: boolean;
}

/** These figures show how far an allowlist can be trusted to be complete. */
export interface Readiness {
  /** This is the time on the server's clock. */
  now: number;
  /** It is `uncounted` until the firewall's tables are upgraded, and `untried` until DETECTING has seen a statement. */
  detection: Detection | 'untried' | 'uncounted';
  /** This is undefined if no rule has been added since counting began. */
  secondsSinceNewRule?: number;
  secondsCounted: number;
  /** At least this many statements ran since the last new rule. */
  statementsSince: number;
  /** This is the sum of the hits of all its rules. */
  statements: number;
  rules: number;
}

/** These count a rule and its narrower forms as one, as the list of rules does. */
export interface ReviewedReadiness extends Readiness {
  unreviewed: number;
  seenOnce: number;
}

/**
 * Finds the quiet run among periods that come oldest first, or gives undefined if DETECTING has seen nothing. Every
 * count is stored twice: by the hour, and in short periods, which are whole only from `shortSince` on.
 */
export function quietRunOf(
  periods: CountedPeriod[],
  shortSince: number,
  removedRuleUsedAt: number | undefined,
): QuietRun | undefined {
  const hours = periods.filter(({ length }) => length === HOUR);
  const short = periods.filter(({ length, start }) => length < HOUR && start >= shortSince);
  const firstHour = hours.find(({ detected }) => detected > 0);
  if (!firstHour) return undefined;

  const missedHour = hours.findLast(({ missed }) => missed > 0);
  const miss =
    missedHour && (short.findLast(({ missed, start }) => missed > 0 && start >= missedHour.start) ?? missedHour);
  const missedBefore = miss ? miss.start + miss.length : 0;
  const quietSince = Math.max(missedBefore, removedRuleUsedAt ?? 0);
  const isQuiet = ({ start, detected }: CountedPeriod): boolean => detected > 0 && start >= quietSince;
  const isLong = hours.some((hour) => isQuiet(hour) && hour.start < shortSince);
  const first = (firstHour.start >= shortSince && short.find(({ detected }) => detected > 0)) || firstHour;
  const quiet = (isLong ? hours : short).filter(isQuiet);
  const [earliest] = quiet;
  return {
    missedBefore: quietSince > first.start ? quietSince : undefined,
    isMissRemovedRule: quietSince > missedBefore,
    mayBeRecorded: quietSince === missedBefore && !!miss && miss.granted > miss.detected,
    traffic: earliest && {
      from: earliest.start,
      until: lastOf(quiet).start + earliest.length,
      periods: quiet.length,
      periodLength: earliest.length,
      statements: sumOf(quiet, ({ detected }) => detected),
    },
  };
}

/** One change can start protecting and also alter the members or the matching. DETECTING saw the profile as it was. */
export function readinessAfter(readiness: ReviewedReadiness, from: Profile, edit: EditProfile): ReviewedReadiness {
  const { detection } = readiness;
  if (typeof detection !== 'object') return readiness;
  const silent = [...without(detection.silentMembers, edit.delist), ...without(edit.enlist, from.members)];
  const becomesExact = edit.matching === 'EXACT' && from.matching !== 'EXACT';
  return { ...readiness, detection: { ...detection, silentMembers: [...new Set(silent)], becomesExact } };
}

export interface Assessment {
  /** DETECTING has shown as much as it can. That is still no proof that the allowlist is complete. */
  isSettled: boolean;
  /** This sentence sums it up, and the next ones give the grounds. */
  verdict: string;
  grounds: string;
}

function describeGrowth({ secondsSinceNewRule, secondsCounted, statementsSince, statements }: Readiness): string {
  const since =
    statementsSince > 0
      ? `at least ${count(statementsSince, 'statement')} ran since`
      : 'no statement is known to have run since';
  const growth =
    secondsSinceNewRule === undefined
      ? `No rule was added in the ${duration(secondsCounted)} since counting began.`
      : `The last new rule came ${duration(secondsSinceNewRule)} ago, and ${since}.`;
  return `${growth} Its rules have ${count(statements, 'hit')} in all. That does not make the allowlist complete: other data takes other paths through the application, and a job that runs once a day or less may not have been seen.`;
}

function describeMiss({ missedBefore, isMissRemovedRule, mayBeRecorded }: Detection, now: number): string[] {
  if (missedBefore === undefined) return [];
  const seconds = now - missedBefore;
  const when = seconds < 120 ? 'moments ago' : `about ${duration(seconds)} ago`;
  if (mayBeRecorded)
    return [
      `The count starts after the last statement that was newly recorded or had no rule, in any mode. That was ${when}.`,
    ];
  return [
    isMissRemovedRule
      ? `A rule that has since been removed was used ${when}, which counts as a miss.`
      : `The last statement that matched no rule came ${when}, and counts even if it was allowed or dismissed.`,
  ];
}

function assessRun(detection: Detection, { now, rules }: Readiness): Assessment {
  const { traffic, rulesUsed, silentMembers, becomesExact } = detection;
  const miss = describeMiss(detection, now);
  if (!traffic) {
    const verdict = detection.mayBeRecorded
      ? 'Too little to go by: no statement in DETECTING counts yet.'
      : 'DETECTING has not run without a miss yet.';
    return { isSettled: false, verdict, grounds: miss.join(' ') };
  }

  const { until, periods, periodLength, statements } = traffic;
  const seconds = periods * periodLength;
  const idleSeconds = now - until;
  const doubts = [
    rulesUsed < rules / 2 && 'So most of what the application does has not been tried.',
    seconds <= DAY && 'A job that runs once a day or less may not have been seen.',
    silentMembers.length > 0 && `Nothing came from ${listed(silentMembers, 5)} in that time.`,
    !!becomesExact && 'It ran with tolerant matching, so it says little about exact matching.',
    idleSeconds > STALE_AFTER_SECONDS && 'The application may have changed since.',
  ].filter((doubt) => doubt !== false);
  // One statement is enough to make an hour count, so hours are never added up to days.
  const time = periodLength === HOUR ? count(periods, 'hour') : duration(seconds);
  return {
    isSettled: doubts.length === 0,
    verdict: `${doubts.length > 0 ? 'Too little to go by: ' : ''}DETECTING saw ${count(statements, 'statement')} without a miss, in ${time} that had traffic.`,
    grounds: [
      ...miss,
      ...(idleSeconds > HOUR ? [`It has seen nothing for ${duration(idleSeconds)}.`] : []),
      `${rulesUsed.toLocaleString('en-US')} of the profile’s ${count(rules, 'rule')} ${rulesUsed === 1 ? 'has' : 'have'} been used since that run began.`,
      ...(doubts.length > 0 ? doubts : ['A weekly job, or a path that only rare data takes, may still have no rule.']),
    ].join(' '),
  };
}

/** The profile's page, the preview and the command all say this. A flat count of new rules never settles anything. */
export function assessReadiness(readiness: Readiness): Assessment {
  const { detection } = readiness;
  if (typeof detection === 'object') return assessRun(detection, readiness);
  const [verdict, why] =
    detection === 'untried'
      ? ['Not tried in DETECTING.', 'No gateway has counted a statement in that mode in the last 31 days.']
      : [
          'It is not known how DETECTING went.',
          'That is counted once the built-in firewall and its gateways are upgraded.',
        ];
  return { isSettled: false, verdict, grounds: `${why} ${describeGrowth(readiness)}` };
}
