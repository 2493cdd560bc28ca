import { listNotice, makeNotice, noticeIf, type Notice, type Problem, type Step } from '@/lib/base/plan/plan';
import { without } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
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
import { blankProfile, NO_RULES, profileLabel, type Mode, type Profile, type WholeProfile } from './profile';

export interface RuleEdit {
  add: string[];
  remove: string[];
}

export interface PlanParts {
  steps: Step[];
  notices: Notice[];
  problems: Problem[];
}

const NO_EDIT: RuleEdit = { add: [], remove: [] };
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
      ? [{ ...setModeCall(backend, profile, 'RECORDING'), summary: 'Load the saved rules that are not active.' }]
      : []),
    { ...setModeCall(backend, profile, 'OFF'), summary: 'Save what was recorded: a reload would lose it.' },
  ];
  const stuck = `The ${profileLabel(profile)} could not be put back to ${mode}, and may be OFF${mode === 'PROTECTING' ? ': its members are NOT protected' : ''}. Check its mode now.`;
  const restore: Step = {
    ...setModeCall(backend, profile, mode),
    summary: `Put the profile back to ${mode}.`,
    onFailure: { alarm: makeNotice('profile-mode-not-restored', stuck) },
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
        'profile-off-during-reload',
        `Between the reload and the last statement the profile is OFF: for that moment, nothing is ${{ PROTECTING: 'blocked', DETECTING: 'reported' }[mode as string] ?? 'recorded'}.`,
      ),
      ...listNotice(
        'reload-activates-stored-rules',
        `The reload also starts allowing ${count(notLoaded.length, 'rule')} that so far were only stored:`,
        notLoaded.slice(0, MOST_LISTED),
      ),
      ...listNotice(
        'reload-drops-unsaved-rules',
        `The reload also drops ${count(notStored.length, 'unsaved rule')}:`,
        notStored.slice(0, MOST_LISTED),
      ),
    ],
  };
}

const isEmpty = ({ add, remove }: RuleEdit): boolean => add.length + remove.length === 0;

function ruleSteps(backend: Backend, profile: WholeProfile, edit: RuleEdit): PlanParts {
  if (isEmpty(edit)) return { steps: [], notices: [], problems: [] };
  return backend.editsInPlace
    ? { steps: [editInPlaceCall(backend, profile, edit.add, edit.remove)], notices: [], problems: [] }
    : reloadingSteps(backend, profile, edit);
}

/** Keeps only the part of an edit that changes something. */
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
  const unsaved = without(rules.cached, rules.stored).length;
  const notLoaded = without(rules.stored, rules.cached).length;
  const stored = `${count(notLoaded, 'inactive rule')}`;
  if (to.mode === 'RECORDING') return noticeIf(notLoaded > 0, 'recording-loads-stored-rules', `Also loads ${stored}.`);
  return [
    // A recording grows while its preview is open, so its size is no part of the plan.
    ...(unsaved > 0
      ? [
          makeNotice('unsaved-rules-saved', `Also saves the ${count(unsaved, 'rule')} not saved so far.`, {
            volatile: mode === 'RECORDING',
          }),
        ]
      : []),
    ...noticeIf(
      notLoaded > 0,
      'stored-rules-not-loaded',
      `The saved rules include ${stored}. They stay unenforced until a reload${backend.kind === 'plugin' ? ', and before MySQL 8.4 this erases them' : ''}.`,
    ),
  ];
}

function modeSteps(backend: Backend, from: Profile, to: Profile, isNew: boolean): Step[] {
  if (to.trainer === from.trainer && to.mode === from.mode) return [];
  const step = setModeCall(backend, to, to.mode, to.trainer === from.trainer ? undefined : to.trainer);
  // With the present state in the summary, someone else's change of it makes this another plan.
  const present = `It is ${from.mode} now${from.trainer ? `, and learns from ${from.trainer}` : ''}.`;
  return [isNew ? step : { ...step, summary: `${step.summary} ${present}` }];
}

function emptyAllowlistProblems(backend: Backend, from: WholeProfile, edit: RuleEdit): Problem[] {
  const reloads = !isEmpty(edit) && !backend.editsInPlace && from.mode !== 'RECORDING';
  const kept = reloads ? from.rules.stored : from.rules.cached;
  if (without([...kept, ...edit.add], edit.remove).length > 0) return [];
  const message =
    from.mode === 'PROTECTING'
      ? 'This would remove the last rule of a PROTECTING profile, which would then block everything or fall back to OFF. Change its mode first, or keep a rule.'
      : 'PROTECTING needs at least one active rule. Record some, add some, or reload saved ones.';
  return [{ message }];
}

/** A PROTECTING profile must have its rules before it starts to block. */
function rulesThenMode(backend: Backend, from: WholeProfile, edit: RuleEdit, setMode: Step[]): PlanParts {
  const rules = ruleSteps(backend, from, edit);
  const steps = [...rules.steps, ...setMode];
  return {
    steps,
    notices: rules.notices,
    problems: steps.length > 0 ? emptyAllowlistProblems(backend, from, edit) : [],
  };
}

/** Any other mode is set first, because a PROTECTING profile cannot lose its last rule. */
function modeThenRules(backend: Backend, from: WholeProfile, edit: RuleEdit, setMode: Step[], mode: Mode): PlanParts {
  const { cached, stored } = from.rules;
  // Setting any mode but RECORDING saves the cache.
  const saves = setMode.length > 0 && mode !== 'RECORDING';
  const afterMode = { ...from, mode, rules: { cached, stored: saves ? [...new Set([...stored, ...cached])] : stored } };
  const rules = ruleSteps(backend, afterMode, edit);
  return { ...rules, steps: [...setMode, ...rules.steps] };
}

function memberSteps(backend: Backend, from: Profile, to: Profile): Step[] {
  if (to.kind !== 'group') return [];
  return [
    ...without(to.members, from.members).map((member) => enlistCall(backend, to.name, member)),
    ...without(from.members, to.members).map((member) => delistCall(backend, to.name, member)),
  ];
}

/** Plans a profile's wanted mode, members and rules. Protection is added before any is taken away. */
export function profileSteps(
  backend: Backend,
  existing: WholeProfile | undefined,
  to: Profile,
  wanted: RuleEdit = NO_EDIT,
): PlanParts {
  const from = existing ?? { ...blankProfile(to, backend), rules: NO_RULES };
  const edit = effectiveEdit(from, wanted);
  const setMatching =
    backend.hasMatching && to.matching !== from.matching ? [setMatchingCall(backend, to, to.matching)] : [];
  const setMode = modeSteps(backend, from, to, !existing);
  const main =
    to.mode === 'PROTECTING'
      ? rulesThenMode(backend, from, edit, setMode)
      : modeThenRules(backend, from, edit, setMode, to.mode);
  const steps = [...setMatching, ...main.steps, ...memberSteps(backend, from, to)];

  // Setting a mode is what creates a profile, so a new one needs that before any other call.
  const startsWithMode = setMode.length > 0 && steps[0] === setMode[0];
  if (!existing && !startsWithMode)
    steps.unshift({ ...setModeCall(backend, to, 'OFF'), summary: `Create ${profileLabel(to)}, switched off.` });

  const modeChange = existing && setMode.length > 0 ? modeNotices(backend, from, to) : [];
  return { steps, notices: [...modeChange, ...main.notices], problems: main.problems };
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

/** A backend that cannot rename a profile gets a copy of it under the new name. */
export function copySteps(backend: Backend, profile: WholeProfile, name: string): Step[] {
  const copy = { ...profile, name, members: profile.kind === 'account' ? [name] : profile.members };
  return profileSteps(backend, undefined, copy, { add: profile.rules.cached, remove: [] }).steps;
}
