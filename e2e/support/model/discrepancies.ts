// Each function gives the ways in which a preview and the server disagree: what changed unsaid, and what was said in vain.
import { covers, witnessOf } from './claims';
import { PROBES } from './probes';

const NOTHING = new Set();
const describe = ({ user, address }) => `${user} from ${address}`;
const says = (rights, account, probe) => rights.some((right) => right.account === account && covers(right, probe));

/** Gives what each account that some client gets may do. */
const byAccount = (clients) =>
  new Map([...clients.values()].flatMap(({ account, allowed }) => (account ? [[account, allowed]] : [])));

/** An anonymous account can take all the clients of another, which then cannot be observed. */
export function signInDiscrepancies(claims, before, after, hasAnonymous) {
  const found = [];
  for (const [client, was] of before) {
    const is = after.get(client);
    const isRerouted = claims.rerouted.some(({ from, to }) => (was.account ? from === was.account : to === is.account));
    const isTakenAway = claims.barred.has(was.account) || claims.nameAfter(was.account) !== was.account;
    const isNewlyThere =
      claims.created.includes(is.account) ||
      claims.restored.has(is.account) ||
      [...claims.changed.keys()].some((name) => name !== is.account && claims.nameAfter(name) === is.account);
    const isSaid =
      was.account === is.account
        ? was.ways.join() === is.ways.join() || claims.changed.has(was.account)
        : isRerouted ||
          (was.account ? isTakenAway && (!is.account || claims.nameAfter(was.account) === is.account) : isNewlyThere);
    if (!isSaid)
      found.push(`Unsaid: ${describe(client)} got ${was.account} by ${was.ways}, and now ${is.account} by ${is.ways}`);
    if (
      claims.changed.get(was.account)?.includes('present password stops') &&
      was.account === is.account &&
      is.ways.includes(was.ways.at(-1))
    )
      found.push(`In vain: the password of ${was.account} still works`);
  }
  const [could, can] = [byAccount(before), byAccount(after)];
  const check = (names, isTrue, what) =>
    found.push(...[...names].filter((name) => !isTrue(name)).map((name) => `In vain: ${name} ${what}`));
  check(claims.barred.keys(), (name) => !can.has(name) && (could.has(name) || hasAnonymous), 'can no longer sign in');
  check(claims.stillBarred.keys(), (name) => !can.has(name) && !could.has(name), 'still cannot sign in');
  check(
    [...claims.created, ...claims.restored.keys()],
    (name) => !could.has(name) && (can.has(claims.nameAfter(name)) || hasAnonymous),
    'can now sign in',
  );
  for (const { from, to } of claims.rerouted) {
    const moves = [...before].some(
      ([client, was]) =>
        was.account !== after.get(client).account && (was.account === from || after.get(client).account === to),
    );
    if (!moves) found.push(`In vain: clients of ${from} go to ${to}`);
  }
  return found;
}

export function privilegeDiscrepancies(claims, before, after) {
  const [could, can] = [byAccount(before), byAccount(after)];
  for (const account of claims.created) if (can.has(account)) could.set(account, NOTHING);
  const found = [];
  for (const [account, was] of could) {
    const is =
      can.get(claims.nameAfter(account)) ?? (claims.barred.get(account)?.includes('dropped') ? NOTHING : undefined);
    if (!is) continue;
    for (const probe of PROBES.filter((each) => was.has(each) !== is.has(each))) {
      const isUncertain = says(
        [...claims.gained, ...claims.lost].filter((right) => right.isUncertain),
        account,
        probe,
      );
      if (!isUncertain && !says(is.has(probe) ? claims.gained : claims.lost, account, probe))
        found.push(`Unsaid: ${account} ${is.has(probe) ? 'gains' : 'loses'} ${probe.statement}`);
    }
    for (const [rights, gains] of [
      [claims.gained, true],
      [claims.lost, false],
    ]) {
      for (const probe of rights
        .filter((right) => right.account === account && !right.isUncertain)
        .flatMap((right) => witnessOf(right) ?? []))
        if (was.has(probe) === gains || is.has(probe) !== gains)
          found.push(`In vain: ${account} ${gains ? 'gains' : 'loses'} ${probe.statement}`);
    }
  }
  return found;
}

/** Between two steps an account has nothing that it has neither before nor after, and lacks nothing that it has both times. */
export function betweenDiscrepancies(claims, before, during, after, hasAnonymous) {
  const [could, can] = [byAccount(before), byAccount(after)];
  const found = [];
  for (const [index, clients] of during.entries()) {
    const now = byAccount(clients);
    for (const account of new Set([...now.keys(), ...could.keys()])) {
      const [was, is] = [could.get(account), can.get(account)];
      if (hasAnonymous && !(was && is && now.has(account))) continue;
      for (const probe of PROBES) {
        const ends = [was, is].filter((allowed) => allowed?.has(probe)).length;
        const has = !!now.get(account)?.has(probe);
        if (has && ends === 0 && !says(claims.excesses, account, probe))
          found.push(`After step ${index + 1}, ${account} has ${probe.statement}`);
        if (!has && ends === 2 && !says(claims.gaps, account, probe))
          found.push(`After step ${index + 1}, ${account} lacks ${probe.statement}`);
      }
    }
  }
  return found;
}

function oneConnection(claims, { id, client, account, was, is }, before, after) {
  if (claims.killed.includes(id) !== !is) return [is ? 'was not ended' : 'was ended'];
  if (!is || claims.leftOpen.includes(id)) return [];
  const lines = claims.open.filter((line) => line.id === id && line.account === account);
  const said = (verbs, probe) => lines.some((line) => verbs.includes(line.verb) && covers(line, probe));
  const found = [];
  const isShutOut = after.get(client).account !== account || !after.get(client).ways.includes('first');
  if (isShutOut && !lines.some(({ verb }) => verb === 'stays signed in')) found.push('stays signed in, unsaid');

  const fresh =
    byAccount(after).get(claims.nameAfter(account)) ??
    (claims.barred.get(account)?.includes('dropped') ? NOTHING : undefined);
  for (const probe of PROBES) {
    const has = is.has(probe);
    // MySQL 8.0 ignores an escaped grant inside its database, before the change as after it.
    const differedAlready = was.has(probe) !== before.get(client).allowed.has(probe) && was.has(probe) === has;
    const followsChange = fresh
      ? fresh.has(probe) === has
      : was.has(probe) === has || says(has ? claims.gained : claims.lost, account, probe);
    if (
      !followsChange &&
      !differedAlready &&
      !said(has ? ['keeps', 'may keep', 'gets'] : ['loses', 'may lose', 'does not get'], probe)
    )
      found.push(`${has ? 'has' : 'lacks'} ${probe.statement}, unsaid`);
  }
  for (const line of lines.filter(({ privilege, verb }) => privilege && !verb.startsWith('may'))) {
    const probe = witnessOf(line);
    const expected = { keeps: [true, true], gets: [false, true], loses: [true, false], 'does not get': [false, false] }[
      line.verb
    ];
    if (probe && [was.has(probe), is.has(probe)].join() !== expected.join())
      found.push(`${line.verb} ${probe.statement}, in vain`);
  }
  return found;
}

export function connectionDiscrepancies(claims, open, before, after) {
  return open.flatMap((connection) =>
    oneConnection(claims, connection, before, after).map(
      (text) =>
        `#${connection.id} of ${connection.account}, ${describe(connection.client)}, using ${connection.database}: ${text}`,
    ),
  );
}

export function firewallDiscrepancies(claims, before, after) {
  return [...before].flatMap(([account, was]) => {
    const is = after.get(claims.nameAfter(account));
    const starts = claims.protects.includes(account);
    const ends = claims.unprotects.includes(account) || (claims.stopsFirewall && was);
    if (is === undefined || (starts === (is && !was) && ends === (was && !is))) return [];
    return [`The firewall blocked ${account}: ${was}, and now: ${is}, although the preview says otherwise`];
  });
}
