import { canDoNow } from '@/lib/access/answer';
import { explainAnswer, objectLabel } from '@/lib/access/explain';
import { askAbout, inspectQuestion } from '@/lib/access/inspect';
import { parseObjectName } from '@/lib/access/object-name';
import { accountLabel, parseAccount } from '@/lib/mysql/names/account';
import { withContext } from '@/lib/mysql/server/inspect';
import { describeLent, restsOn, timeLeft } from '@/lib/temporary/access';
import { readTemporaryAccess } from '@/lib/temporary/inspect';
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
    const temporary = restsOn(await readTemporaryAccess(context.db, [account]), answer.reasons);
    if (temporary) print(`  Temporary: ${describeLent(temporary)} ${timeLeft(temporary.secondsLeft)}.`);
    for (const edit of answer.unloadedEdits) print(`  Note: the grant tables were edited and not loaded. ${edit}.`);
    const { allColumns, column } = question;
    if (allColumns && !allColumns.some((name) => !column || name.toLowerCase() === column.toLowerCase())) {
      print(`  Note: ${objectLabel(question)} does not exist, or you cannot see it.`);
    }
    process.exitCode = yes ? 0 : 1;
  });
}
