import { noticeIf, type Notice, type Problem, type Step } from '@/lib/plan/plan';
import { without } from '@/lib/util/lists';
import { count } from '@/lib/util/words';
import type { Backend } from './backend';
import {
  call,
  deleteRowStep,
  delistCall,
  editInPlaceCall,
  enlistCall,
  reloadCall,
  setMatchingCall,
  setModeCall,
  storedRuleSteps,
} from './calls';
import { blankProfile, NO_RULES, profileLabel, type Profile, type WholeProfile } from './profile';

export interface RuleEdit {
  add: string[];
  remove: string[];
}

export interface PlanParts {
  steps: Step[];
  notices: Notice[];
  problems: Problem[];
}

export const NO_EDIT: RuleEdit = { add: [], remove: [] };
const MOST_LISTED = 200;

/**
 * Changes stored rules the documented way. A reload drops unsaved recordings and leaves the profile OFF, so they
 * are saved first and the mode is restored after, even when a step in between fails.
 */
export function reloadingSteps(backend: Backend, profile: WholeProfile, { add, remove }: RuleEdit): PlanParts {
  const { mode, rules } = profile;
  const notLoaded = without(rules.stored, rules.cached, add, remove);
  const notStored = mode === 'RECORDING' ? [] : without(rules.cached, rules.stored, add, remove);
  const saving = [
    // Before 8.4, saving overwrites storage with the cache, so what is only stored must be loaded first.
    ...(notLoaded.length > 0
      ? [{ ...setModeCall(backend, profile, 'RECORDING'), summary: 'Load the stored rules that the cache lacks.' }]
      : []),
    { ...setModeCall(backend, profile, 'OFF'), summary: 'Save what was recorded: a reload would lose it.' },
  ];
  const restore = {
    ...setModeCall(backend, profile, mode),
    summary: `Put the profile back to ${mode}.`,
    alarm: `The ${profileLabel(profile)} could not be put back to ${mode}, and may be OFF${mode === 'PROTECTING' ? ': its members are NOT protected' : ''}. Check its mode now.`,
  };
  const alreadyStored = mode === 'RECORDING' ? [...rules.stored, ...rules.cached] : rules.stored;
  return {
    problems: [],
    steps: [
      ...(mode === 'RECORDING' ? saving : []),
      ...storedRuleSteps(backend, profile, without(add, alreadyStored), remove),
      reloadCall(backend, profile),
      ...(mode === 'OFF' ? [] : [restore]),
    ],
    notices: [
      ...noticeIf(
        mode !== 'OFF',
        'warning',
        `Between the reload and the last statement the profile is OFF: for that moment, nothing is ${{ PROTECTING: 'blocked', DETECTING: 'reported' }[mode as string] ?? 'recorded'}.`,
      ),
      ...(notLoaded.length > 0
        ? [
            {
              level: 'warning' as const,
              text: `The reload also starts allowing ${count(notLoaded.length, 'rule')} that so far were only stored:`,
              items: notLoaded.slice(0, MOST_LISTED),
            },
          ]
        : []),
      ...(notStored.length > 0
        ? [
            {
              level: 'warning' as const,
              text: `The reload also drops ${count(notStored.length, 'rule')} that only the cache has:`,
              items: notStored.slice(0, MOST_LISTED),
            },
          ]
        : []),
    ],
  };
}

function ruleSteps(backend: Backend, profile: WholeProfile, edit: RuleEdit): PlanParts {
  if (edit.add.length + edit.remove.length === 0) return { steps: [], notices: [], problems: [] };
  return backend.editsInPlace
    ? { steps: [editInPlaceCall(backend, profile, edit.add, edit.remove)], notices: [], problems: [] }
    : reloadingSteps(backend, profile, edit);
}

/** Only the part of an edit that changes something. */
function effectiveEdit({ rules: { cached, stored } }: WholeProfile, edit: RuleEdit): RuleEdit {
  const add = [...new Set(edit.add)];
  const everywhere = without(cached, without(cached, stored));
  const present = new Set([...cached, ...stored]);
  return {
    add: without(add, everywhere),
    remove: without([...new Set(edit.remove)], add).filter((rule) => present.has(rule)),
  };
}

function modeNotices(backend: Backend, { rules, mode }: WholeProfile, to: Profile): Notice[] {
  const [unsaved, notLoaded] = [without(rules.cached, rules.stored).length, without(rules.stored, rules.cached).length];
  const stored = `${count(notLoaded, 'rule')} that the cache lacks`;
  if (to.mode === 'RECORDING') return noticeIf(notLoaded > 0, 'info', `Also loads ${stored}.`);
  return [
    // A recording grows while its preview is open, so its size is no part of the plan.
    ...(unsaved > 0
      ? [
          {
            level: 'info' as const,
            text: `Also saves the ${count(unsaved, 'rule')} that only the cache has so far.`,
            volatile: mode === 'RECORDING',
          },
        ]
      : []),
    ...noticeIf(
      notLoaded > 0,
      'warning',
      `Storage has ${stored}. They stay unenforced until a reload${backend.kind === 'plugin' ? ', and before MySQL 8.4 this erases them' : ''}.`,
    ),
  ];
}

/** The calls that take a profile, or none, to the wanted mode, members and rules. Protection is added before any is taken away. */
export function profileSteps(
  backend: Backend,
  existing: WholeProfile | undefined,
  to: Profile,
  wanted: RuleEdit = NO_EDIT,
): PlanParts {
  const from = existing ?? { ...blankProfile(to, backend), rules: NO_RULES };
  const edit = effectiveEdit(from, wanted);
  const edits = edit.add.length + edit.remove.length > 0;
  const setMode =
    to.mode !== from.mode || to.trainer !== from.trainer
      ? [setModeCall(backend, to, to.mode, to.trainer === from.trainer ? undefined : to.trainer)]
      : [];
  // Only PROTECTING needs its rules first. Any other mode goes first, which also lets the last rule go.
  const modeFirst = to.mode !== 'PROTECTING';
  const saved =
    modeFirst && setMode.length > 0 && to.mode !== 'RECORDING'
      ? { ...from.rules, stored: [...new Set([...from.rules.stored, ...from.rules.cached])] }
      : from.rules;
  const rules = ruleSteps(backend, { ...from, rules: saved, mode: modeFirst ? to.mode : from.mode }, edit);
  const setMatching =
    backend.hasMatching && to.matching !== from.matching ? [setMatchingCall(backend, to, to.matching)] : [];
  const register =
    existing || (modeFirst && setMode.length > 0 && setMatching.length === 0)
      ? []
      : [{ ...setModeCall(backend, to, 'OFF'), summary: `Create ${profileLabel(to)}, switched off.` }];
  const reloads = edits && !backend.editsInPlace && from.mode !== 'RECORDING';
  const left = without([...(reloads ? from.rules.stored : from.rules.cached), ...edit.add], edit.remove);
  const emptyMessage =
    from.mode === 'PROTECTING'
      ? 'This would remove the last rule of a PROTECTING profile, which would then block everything or fall back to OFF. Change its mode first, or keep a rule.'
      : 'PROTECTING needs at least one rule in the cache. Record some, add some, or reload stored ones.';
  const members = (names: string[], step: typeof enlistCall): Step[] =>
    to.kind === 'group' ? names.map((member) => step(backend, to.name, member)) : [];
  return {
    steps: [
      ...register,
      ...setMatching,
      ...(modeFirst ? [...setMode, ...rules.steps] : [...rules.steps, ...setMode]),
      ...members(without(to.members, from.members), enlistCall),
      ...members(without(from.members, to.members), delistCall),
    ],
    notices: [...(existing && setMode.length > 0 ? modeNotices(backend, from, to) : []), ...rules.notices],
    problems:
      to.mode === 'PROTECTING' && left.length === 0 && (edits || setMode.length > 0) ? [{ message: emptyMessage }] : [],
  };
}

export function deleteSteps(backend: Backend, profile: Profile): Step[] {
  if (profile.kind === 'group' && backend.renamesGroups) {
    return [
      call(
        backend,
        'sp_firewall_group_remove',
        [profile.name],
        `Delete ${profileLabel(profile)}, with its rules and memberships.`,
      ),
    ];
  }
  const members = profile.kind === 'group' ? profile.members : [];
  return [
    ...members.map((member) => delistCall(backend, profile.name, member)),
    setModeCall(backend, profile, 'RESET'),
    deleteRowStep(backend, profile),
  ];
}

/** Makes a second profile like this one under another name, for backends that cannot rename it. */
export function copySteps(backend: Backend, profile: WholeProfile, name: string): Step[] {
  const copy = { ...profile, name, members: profile.kind === 'account' ? [name] : profile.members };
  return profileSteps(backend, undefined, copy, { add: profile.rules.cached, remove: [] }).steps;
}
