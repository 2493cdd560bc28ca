import { diagnose } from '@/lib/reports/diagnosis/inspect';
import { accountLabel } from '@/lib/base/mysql/names/account';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { addToJson } from './json';
import { oneLine, print } from './process';
import { commandTarget, type ConnectFlags } from './target';

export async function match(user: string, address: string, flags: ConnectFlags): Promise<void> {
  const { account, why, candidates, causes, cleared } = await withContext(await commandTarget(flags), (context) =>
    diagnose(context, { user, address }),
  );
  print(oneLine(account ? accountLabel(account) : 'No account matches.'));
  for (const line of [...why, ...cleared]) print(oneLine(`  ${line}`));
  for (const { isCertain, text, fix, link } of causes) {
    const remedy = fix ?? link;
    print(
      oneLine(
        `${isCertain ? 'Refused' : 'May be refused'}: ${text}${remedy ? ` In the console: ${remedy.label}.` : ''}`,
      ),
    );
  }
  const refused = causes.some(({ isCertain }) => isCertain);
  addToJson({
    account: account ? { user: account.user, host: account.host } : null,
    refused,
    why: [...why, ...cleared],
    candidates: candidates.map(({ user, host, matches }) => ({ user, host, matches })),
    reasons: causes.map(({ code, text, isCertain, fix, link }) => ({
      code,
      text,
      certain: isCertain,
      fix: (fix ?? link)?.label ?? null,
    })),
  });
  process.exitCode = refused ? 1 : 0;
}
