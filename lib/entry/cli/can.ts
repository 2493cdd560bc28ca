import { canDoNow } from '@/lib/identity/access/answer';
import { explainAnswer, objectLabel } from '@/lib/identity/access/explain';
import { askAbout, inspectQuestion } from '@/lib/identity/access/inspect';
import { parseObjectName } from '@/lib/identity/access/object-name';
import { accountKey, accountLabel, parseAccount } from '@/lib/base/mysql/names/account';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { describeAccess, findTemporarySource, timeLeft } from '@/lib/identity/temporary/access';
import { readTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { accessJson } from './access-json';
import { addToJson } from './json';
import { print } from './process';
import { commandTarget, type ConnectFlags } from './target';

export async function can(
  accountText: string,
  privilege: string,
  objectText: string,
  flags: ConnectFlags,
): Promise<void> {
  const account = parseAccount(accountText);
  const object = parseObjectName(objectText);
  await withContext(await commandTarget(flags), async (context) => {
    const question = await inspectQuestion(context, { privilege, ...object });
    const answer = await askAbout(context, account, question);
    const yes = canDoNow(answer);
    const lacks = answer.uncertain ? 'cannot rely on' : 'cannot use';
    print(
      `${yes ? 'yes' : 'no'}: ${accountLabel(account)} ${yes ? 'has' : lacks} ${question.privilege} on ${objectLabel(question)} at sign-in`,
    );
    for (const line of explainAnswer(answer)) print(`  ${line}`);
    if (answer.caveat) print(`  Note: ${answer.caveat}`);
    const temporary = findTemporarySource(await readTemporaryAccess(context.db, [account]), answer.reasons);
    if (temporary) print(`  Temporary: ${describeAccess(temporary)} ${timeLeft(temporary.secondsLeft)}.`);
    const { allColumns, column } = question;
    const isUnseen = allColumns && !allColumns.some((name) => !column || name.toLowerCase() === column.toLowerCase());
    const notices = [
      ...answer.unloadedEdits.map((edit) => ({
        code: 'unloaded-edits',
        text: `the grant tables were edited and not loaded. ${edit}.`,
      })),
      ...(isUnseen
        ? [{ code: 'object-unseen', text: `${objectLabel(question)} does not exist, or you cannot see it.` }]
        : []),
    ];
    for (const { text } of notices) print(`  Note: ${text}`);
    addToJson({
      user: account.user,
      host: account.host,
      privilege: question.privilege,
      object: objectLabel(question),
      allowed: yes,
      ...accessJson(answer, temporary),
      setRole: answer.roles?.map(accountKey) ?? null,
      notices: [...(answer.caveat ? [{ code: 'may-differ-in-practice', text: answer.caveat }] : []), ...notices],
    });
    process.exitCode = yes ? 0 : 1;
  });
}
