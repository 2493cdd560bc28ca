import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import { withContext, type Context } from '@/lib/base/mysql/server/inspect';
import { sumOf } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { lookAtConnections, readWaitingIntent } from '@/lib/changes/role-adoption/inspect';
import type { Adoption } from '@/lib/changes/role-adoption/model';
import { readProposal } from '@/lib/changes/role-suggestions/inspect';
import { savedByAll, type Proposal } from '@/lib/changes/role-suggestions/suggest';
import type { Suggestion } from '@/lib/changes/role-suggestions/suggestion';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import { grantJson } from './access-json';
import { previewCommand, printPlan, runCommand, type ConfirmFlags } from './change';
import { addToJson } from './json';
import { oneLine, print } from './process';
import { commandTarget, type ConnectFlags } from './target';

interface SuggestFlags extends ConnectFlags, ConfirmFlags {
  apply?: boolean;
  onlyRevokes?: boolean;
  endConnections?: boolean;
  despiteReplicas?: boolean;
}

const MOST_NAMED = 20;
const ONLY_REVOKES = '-- To run the revokes that wait, and take no suggestion: suggest-roles --only-revokes --apply';

const leftOutLine = ({ account, reason }: Suggestion['leftOut'][number]): string =>
  `Left out: ${accountLabel(account)}. ${reason}`;

function linesOf({ role, isExisting, members, grants, saved, nearMisses, leftOut }: Suggestion): string[] {
  const sharing = members.length === 1 ? '1 account holds' : `${count(members.length, 'account')} share`;
  const unnamed = nearMisses.length - MOST_NAMED;
  const details = [
    `Members: ${listed(members.map(accountLabel), MOST_NAMED)}`,
    `Grants: ${listed(grants.map(grantLabel), MOST_NAMED)}`,
    ...nearMisses
      .slice(0, MOST_NAMED)
      .map(
        ({ account, lacks }) => `Near miss: ${accountLabel(account)} has all but ${listed(lacks.map(grantLabel), 5)}`,
      ),
    ...(unnamed > 0 ? [`And ${count(unnamed, 'more near miss', 'more near misses')}`] : []),
    ...leftOut.map(leftOutLine),
  ];
  return [
    `${isExisting ? 'Existing' : 'New'} role ${accountLabel(role)}: ${sharing} these ${count(grants.length, 'grant')}. It saves ${count(saved, 'grant')}.`,
    ...details.map((line) => `  ${line}`),
  ];
}

function summaryOf(suggestions: Suggestion[]): string {
  if (suggestions.length === 0) return 'No role to suggest.';
  const saved = savedByAll(suggestions);
  const overlap =
    saved < sumOf(suggestions, (each) => each.saved) ? ' That is less than the sum, as some overlap.' : '';
  return `${count(suggestions.length, 'role')} would save ${count(saved, 'grant')} in all.${overlap}`;
}

function proposalLines({ suggestions, leftOut }: Proposal): string[] {
  return [...suggestions.flatMap(linesOf), ...leftOut.map(leftOutLine), summaryOf(suggestions)];
}

function printProposal(proposal: Proposal | undefined, waiting: Adoption[]): void {
  const lines = [
    ...(proposal ? proposalLines(proposal) : []),
    ...(!proposal && waiting.length === 0 ? ['No revoke is waiting.'] : []),
    ...waiting.map(
      ({ role, members, grants }) =>
        `Still to revoke: ${count(grants.length, 'direct grant')} that ${accountLabel(role)} gives, from ${listed(members.map(accountLabel), MOST_NAMED)}.`,
    ),
  ];
  for (const line of lines) print(oneLine(`-- ${line}`));
}

function adoptionJson({ role, members, grants }: Adoption) {
  return { role: accountKey(role), members: members.map(accountKey), grants: grants.map(grantJson) };
}

function leftOutJson({ account, reason }: Suggestion['leftOut'][number]) {
  return { account: accountKey(account), code: 'access-would-change', text: reason };
}

function proposalJson({ suggestions, leftOut }: Proposal = { suggestions: [], leftOut: [] }) {
  return {
    suggestions: suggestions.map((each) => ({
      ...adoptionJson(each),
      exists: each.isExisting,
      saved: each.saved,
      nearMisses: each.nearMisses.map(({ account, lacks }) => ({
        account: accountKey(account),
        lacks: lacks.map(grantJson),
      })),
      leftOut: each.leftOut.map(leftOutJson),
    })),
    saved: savedByAll(suggestions),
    leftOut: leftOut.map(leftOutJson),
  };
}

async function readWaitingAdoptions(context: Context): Promise<Adoption[]> {
  // An operator who cannot read the notes must not be told that nothing waits.
  await readAccounts(context.db, [context.operator.name]);
  return (await readWaitingIntent(context))?.adoptions ?? [];
}

export async function suggestRoles(flags: SuggestFlags): Promise<void> {
  const { onlyRevokes, endConnections, despiteReplicas } = flags;
  const target = await commandTarget(flags);
  const { proposal, waiting, hasReplicas } = await withContext(target, async (context) => ({
    proposal: onlyRevokes ? undefined : await readProposal(context),
    waiting: await readWaitingAdoptions(context),
    hasReplicas: (await lookAtConnections(context)).hasReplicas,
  }));
  printProposal(proposal, waiting);
  addToJson({ ...proposalJson(proposal), waiting: waiting.map(adoptionJson), plan: null, outcome: null });
  const adoptions = [
    ...waiting,
    ...(proposal?.suggestions ?? []).map(({ role, members, grants }) => ({ role, members, grants })),
  ];
  if (adoptions.length === 0) return;

  const intent = { kind: 'role.adopt', adoptions, endConnections, despiteReplicas } as const;
  const hints = { endConnections: !endConnections && '--end-connections' };
  if (hasReplicas && !despiteReplicas)
    print('-- To revoke on a server with replicas, check Findings on each, and give --despite-replicas.');
  if (flags.apply) {
    await runCommand(target, intent, flags, hints);
    if (await withContext(target, readWaitingIntent)) print(ONLY_REVOKES);
    return;
  }
  const preview = await previewCommand(target, intent);
  // Someone who may only read still gets the suggestions.
  for (const { message } of preview.problems) print(oneLine(`-- --apply would be refused: ${message}`));
  if (preview.problems.length > 0) return;
  printPlan(preview, hints);
  if (preview.steps.length > 0) print('-- Nothing was run; --apply runs this.');
  if (waiting.length > 0 && !onlyRevokes) print(ONLY_REVOKES);
}
