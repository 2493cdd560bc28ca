import { diagnose } from '@/lib/reports/diagnosis/inspect';
import { accountLabel } from '@/lib/base/mysql/names/account';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { oneLine, print } from './process';
import { commandTarget, type ConnectFlags } from './target';

export async function match(user: string, address: string, flags: ConnectFlags): Promise<void> {
  const { account, why, causes, cleared } = await withContext(await commandTarget(flags), (context) =>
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
  process.exitCode = causes.some(({ isCertain }) => isCertain) ? 1 : 0;
}
