// Reads a preview as an operator does: from the words of its notices.
import { DATABASES } from './world';
import { PROBES } from './probes';

const namesIn = (text) => text.match(/(?:''|\w+)@[\d.]*%/g) ?? [];

/** Reads "SELECT, INSERT on shop.t (at sign-in)". */
function rightsIn(phrase) {
  const [, privileges, object, extent] = /^(.+?) on (.+?)(?: \((.+)\))?$/.exec(phrase);
  const [database, table, column] = object.split('.');
  // The probes run at sign-in, and pass nothing on.
  if (['by SET ROLE', 'grantable'].includes(extent) || !table) return [];
  const isUncertain = extent?.includes('uncertain');
  return privileges.split(/, | and /).map((privilege) => ({ privilege, database, table, column, isUncertain }));
}

export function covers({ privilege, database, table, column }, probe) {
  if (privilege !== probe.privilege) return false;
  return (
    database === '*' ||
    (database === probe.database &&
      (table === '*' || (table === probe.table && (column ?? probe.column) === probe.column)))
  );
}

/** Gives the probe that depends on this right alone, and on no narrower grant. There may be none. */
export function witnessOf({ privilege, database, table, column }) {
  if (database !== '*' && !DATABASES.includes(database)) return undefined;
  const candidates = PROBES.filter((probe) => covers({ privilege, database, table, column }, probe));
  if (database === '*') return candidates.find((probe) => (probe.database ?? 'other') === 'other');
  if (table === '*') return candidates.find((probe) => ['u', 'q'].includes(probe.table));
  return candidates.at(-1);
}

export function claimsOf({ notices, steps, renamed }) {
  const having = (...codes) => notices.filter(({ code }) => codes.includes(code));
  const itemsOf = (...codes) => having(...codes).flatMap(({ items }) => items);
  const access = (code) =>
    having(code).flatMap(({ text, items }) =>
      items.flatMap((item) => {
        const [phrase, who = ''] = item.split(/: \d+ accounts?/);
        const accounts = namesIn(who || text);
        return rightsIn(phrase).flatMap((right) => accounts.map((account) => ({ account, ...right })));
      }),
    );
  const byAccount = (code) => new Map(itemsOf(code).map((item) => [namesIn(item)[0], item]));
  const lapses = (code) =>
    itemsOf(code).flatMap((item) => {
      const [who, phrase] = item.split(': ');
      return rightsIn(phrase).flatMap((right) => namesIn(who).map((account) => ({ account, ...right })));
    });
  const idsIn = (text) => [...text.matchAll(/#(\d+)/g)].map(([, id]) => Number(id));
  const label = ({ user, host }) => `${user || "''"}@${host}`;
  return {
    nameAfter: (account) => (renamed && label(renamed.from) === account ? label(renamed.to) : account),
    isReassuring: having('access-unchanged').length > 0,
    gained: access('access-gained'),
    lost: access('access-lost'),
    created: having('sign-in-created').flatMap(({ text }) => namesIn(text)),
    restored: byAccount('sign-in-restored'),
    barred: byAccount('sign-in-lost'),
    stillBarred: byAccount('sign-in-still-barred'),
    changed: byAccount('sign-in-changed'),
    rerouted: itemsOf('sign-in-rerouted')
      .map((item) => namesIn(item))
      .map(([to, from]) => ({ from, to })),
    gaps: lapses('access-missing-between-steps'),
    excesses: lapses('access-exceeded-between-steps'),
    open: itemsOf('connections-left-behind', 'connections-lack-new-access').flatMap((item) => {
      const [whose, lines] = item.split(': ');
      const said = lines.split('; ').flatMap((line) => {
        const [, verb, phrase] = /^(keeps|may keep|gets|loses|may lose|does not get) (.*)$/.exec(line) ?? [];
        return verb ? rightsIn(phrase).map((right) => ({ verb, ...right })) : [{ verb: line }];
      });
      return idsIn(whose).flatMap((id) => said.map((each) => ({ id, account: namesIn(whose)[0], ...each })));
    }),
    leftOpen: itemsOf('ambiguous-connections-left-open').flatMap(idsIn),
    killed: steps.flatMap(({ sql }) => /^KILL CONNECTION (\d+)/.exec(sql)?.[1] ?? []).map(Number),
    protects: having('protection-starts').flatMap(({ text }) => namesIn(text)),
    unprotects: having('protection-lost').flatMap(({ text }) => namesIn(text)),
    stopsFirewall: having('firewall-disabled').length > 0,
  };
}
