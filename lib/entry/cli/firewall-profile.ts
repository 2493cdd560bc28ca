import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Target } from '@/db/address';
import { connect } from '@/db/connect';
import { renewingDatabase } from '@/db/database';
import { Failure } from '@/db/failure';
import { checkFile, inspectCheckedProfile } from '@/lib/gateway/replay/check-file';
import type { Bytes } from '@/lib/gateway/replay/file-bytes';
import { learning } from '@/lib/gateway/replay/learning';
import { requireFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { findProfile, MODES, profileLabel, refOnly } from '@/lib/firewall/profiles/profile';
import { analyseRule, RISKS, type Risk } from '@/lib/firewall/rules/analysis';
import { accountKey, parseAccount } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { count, listed } from '@/lib/base/util/words';
import { withPrivilegesChecked, type CheckWithPrivileges } from '@/lib/changes/least-privilege/inspect-missing';
import { missingNotices } from '@/lib/changes/least-privilege/missing-privileges';
import { grantJson } from './access-json';
import { printNotices, runCommand, type ConfirmFlags } from './change';
import { addToJson, isJson } from './json';
import { oneLine, print, unreadableFile } from './process';
import { commandTarget, type ConnectFlags } from './target';

const MB = 1024 * 1024;

async function profileNamed(target: Target, text: string): Promise<ProfileRef> {
  const { profiles } = await withContext(target, requireFirewallContext);
  const found =
    findProfile(profiles, { kind: 'group', name: text }) ??
    findProfile(profiles, { kind: 'account', name: accountKey(parseAccount(text)) });
  if (found) return refOnly(found);
  const others =
    profiles.length > 0
      ? `There ${profiles.length === 1 ? 'is' : 'are'} ${listed(
          profiles.map(({ name }) => name),
          10,
        )}.`
      : 'Create one in the console.';
  throw new Failure('invalid', `There is no profile ${text}. ${others}`);
}

export async function setMode(name: string, given: string, flags: ConnectFlags & ConfirmFlags): Promise<void> {
  const mode = MODES.find((known) => known === given.toUpperCase());
  if (!mode) throw new Failure('invalid', `There is no mode ${given}. The modes are ${listed(MODES, 4)}.`);
  const target = await commandTarget(flags);
  await runCommand(target, { kind: 'firewall.edit', profile: await profileNamed(target, name), mode }, flags);
}

async function* bytesOf(path: string): Bytes {
  const isTerminal = process.stderr.isTTY;
  const step = isTerminal ? 5 * MB : 100 * MB;
  let done = 0;
  try {
    const size = path === '-' ? 0 : (await stat(path)).size;
    for await (const piece of (path === '-' ? process.stdin : createReadStream(path)) as Bytes) {
      const isDue = Math.floor(done / step) < Math.floor((done + piece.length) / step);
      done += piece.length;
      const progress = isDue && `Read ${Math.floor(done / MB)}${size > 0 ? ` of ${Math.ceil(size / MB)}` : ''} MB`;
      if (progress) process.stderr.write(isTerminal ? `\r${progress}` : `${progress}\n`);
      yield piece;
    }
  } catch (error) {
    throw unreadableFile(path, error);
  } finally {
    if (isTerminal && done >= step) process.stderr.write('\r\x1b[K');
  }
}

async function checkPath(target: Target, profile: ProfileRef, path: string): Promise<CheckWithPrivileges> {
  const checked = await withContext(target, (context) => inspectCheckedProfile(context, profile));
  // An idle connection would time out during a long file, so this one opens only when the file has been read.
  const db = renewingDatabase(() => connect(target), 3_600_000);
  const result = await checkFile(db, checked, path, bytesOf(path)).finally(db.close);
  return withContext(target, (context) => withPrivilegesChecked(context, checked.profile.members, result));
}

function printUnmatched({ summary, cautions, unmatched }: CheckWithPrivileges): void {
  for (const { rule, flaw, times, line } of unmatched) {
    const risks = rule ? analyseRule(rule).risks.map((risk) => ` Risk: ${risk}.`) : [];
    print(
      `-- ${count(times, 'time')}, first at line ${line}.${risks.join('')}${flaw ? ` No rule can allow it. ${flaw}` : ''}`,
    );
    if (rule) print(oneLine(rule));
  }
  for (const line of [summary, ...cautions.map(({ text }) => `Warning: ${text}`)]) print(`-- ${oneLine(line)}`);
}

function printMissing({ missing }: CheckWithPrivileges): void {
  printNotices(missingNotices(missing));
  if (missing.length > 0) print('-- To grant that, run firewall learn on this file with --apply --grant-missing.');
}

const RISK_CODES: Record<Risk, string> = {
  'No WHERE': 'no-where',
  DDL: 'ddl',
  Accounts: 'accounts',
  UNION: 'union',
  'Always true': 'always-true',
  Delay: 'delay',
  Files: 'files',
  'System schema': 'system-schema',
  PREPARE: 'prepare',
  sql_mode: 'sql-mode',
  Abbreviated: 'abbreviated',
};

function checkJson({ kind, name }: ProfileRef, result: CheckWithPrivileges) {
  const { summary, unattributed, unmatched, missing, cautions } = result;
  return {
    profile: { kind, name },
    summary,
    unattributed,
    blocked: unmatched.map(({ rule, flaw, times, line }) => ({
      code: flaw ? 'no-rule-possible' : 'no-rule',
      text: flaw ? `No rule can allow it. ${flaw}` : 'No rule allows it.',
      rule: rule || null,
      times,
      line: line ?? null,
      risks: (rule ? analyseRule(rule).risks : []).map((risk) => ({ code: RISK_CODES[risk], text: RISKS[risk] })),
    })),
    missingPrivileges: missing.map(({ account, grants, rules }) => ({
      account: accountKey(account),
      grants: grants.map(grantJson),
      rules,
    })),
    notices: cautions.map(({ code, text }) => ({ code, text })),
  };
}

export async function check(name: string, path: string, flags: ConnectFlags & { strict?: boolean }): Promise<void> {
  const target = await commandTarget(flags);
  const profile = await profileNamed(target, name);
  const result = await checkPath(target, profile, path);
  if (isJson()) addToJson(checkJson(profile, result));
  printUnmatched(result);
  printMissing(result);
  const { length } = result.unmatched;
  print(
    `-- In PROTECTING, ${oneLine(profileLabel(profile))} would block ${length > 0 ? count(length, 'kind of statement', 'kinds of statement') : 'none of them'}.`,
  );
  process.exitCode = length > 0 || (flags.strict && result.unattributed > 0) ? 1 : 0;
}

export async function learn(
  name: string,
  path: string,
  flags: ConnectFlags & ConfirmFlags & { apply?: boolean; grantMissing?: boolean },
): Promise<void> {
  const target = await commandTarget(flags);
  const profile = await profileNamed(target, name);
  const result = await checkPath(target, profile, path);
  if (isJson()) addToJson({ ...checkJson(profile, result), plan: null, outcome: null });
  const intent = learning(
    profile,
    result.unmatched.filter(({ flaw }) => !flaw),
    result.isLog,
  );
  const { add } = intent;
  const { grantMissing } = flags;
  const runs = flags.apply && (add.length > 0 || (grantMissing && result.missing.length > 0));
  // The plan lists the rules itself.
  printUnmatched(runs ? { ...result, unmatched: result.unmatched.filter(({ flaw }) => flaw) } : result);
  if (runs) {
    // A statement that has a rule already may still lack a privilege.
    const alsoCheck = result.missing.flatMap(({ rules }) => rules);
    const hints = { grantMissing: !grantMissing && '--grant-missing' };
    return runCommand(target, { ...intent, grantMissing, alsoCheck }, flags, hints);
  }
  printMissing(result);
  print(
    `-- ${add.length > 0 ? `${count(add.length, 'rule')} would be added. Nothing was run; --apply adds them.` : 'There is no rule to add.'}`,
  );
}
