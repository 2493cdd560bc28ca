import { expect, test } from 'vitest';
import { problemsOf, sqlOf } from '@/e2e/support/planning';
import { builtInBackend, enterpriseBackend } from './backend';
import { blankProfile } from './profile';
import { profileSteps } from './steps';

const builtIn = builtInBackend('fw');
const enterprise = enterpriseBackend({ mysql_firewall_mode: 'ON' });
const profile = (mode, rules = [], rest = {}) => ({
  ...blankProfile({ kind: 'group', name: 'g' }, builtIn),
  mode,
  rules: { cached: rules, stored: rules },
  ...rest,
});
const adding = { add: ['NEW'], remove: [] };
const removing = { add: [], remove: ['OLD'] };

/** The mode that a step sets, or else its procedure or verb. */
const inShort = (text) => /_mode`\('g', '(\w+)'/.exec(text)?.[1] ?? /`sp_(\w+)`/.exec(text)?.[1] ?? text.split(' ')[0];

test.each([
  ['a new profile by its mode', builtIn, undefined, profile('RECORDING'), undefined, ['RECORDING']],
  ['a new profile that is OFF', builtIn, undefined, profile('OFF'), undefined, ['OFF']],
  [
    'matching before the mode',
    builtIn,
    undefined,
    profile('DETECTING', [], { matching: 'EXACT' }),
    undefined,
    ['OFF', 'set_group_matching', 'DETECTING'],
  ],
  [
    'rules before PROTECTING, and members last',
    builtIn,
    undefined,
    profile('PROTECTING', [], { members: ['a@%'] }),
    adding,
    ['OFF', 'edit_group_rules', 'PROTECTING', 'firewall_group_enlist'],
  ],
  [
    'leaving PROTECTING before its last rule goes',
    builtIn,
    profile('PROTECTING', ['OLD']),
    profile('OFF'),
    removing,
    ['OFF', 'edit_group_rules'],
  ],
  ['an edit in place', builtIn, profile('PROTECTING', ['OLD']), profile('PROTECTING'), adding, ['edit_group_rules']],
  [
    'a reload on Enterprise',
    enterprise,
    profile('PROTECTING', ['OLD']),
    profile('PROTECTING'),
    adding,
    ['INSERT', 'reload_firewall_group_rules', 'PROTECTING'],
  ],
  [
    'saving a recording before a reload',
    enterprise,
    profile('RECORDING', ['OLD']),
    profile('RECORDING'),
    removing,
    ['OFF', 'DELETE', 'reload_firewall_group_rules', 'RECORDING'],
  ],
  ['nothing for no difference', builtIn, profile('DETECTING', ['NEW']), profile('DETECTING'), adding, []],
])('plans %s', (_, backend, from, to, edit, calls) => {
  const { steps, problems } = profileSteps(backend, from, to, edit);
  expect([sqlOf(steps).map(inShort), problems]).toEqual([calls, []]);
});

test.each([
  ['PROTECTING without a rule', profile('OFF'), undefined, 'at least one active rule'],
  ['removing the last rule', profile('PROTECTING', ['OLD']), removing, 'last rule'],
])('refuses %s', (_, from, edit, reason) =>
  expect(problemsOf(profileSteps(builtIn, from, profile('PROTECTING'), edit))).toContain(reason),
);
