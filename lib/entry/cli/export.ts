import { parseAccount } from '@/lib/base/mysql/names/account';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { exportRequest, exportServer, type ExportRequest } from '@/lib/state/transfer/export';
import { commandTarget, type ConnectFlags } from './target';

export async function exportCommand(
  flags: ConnectFlags & {
    format: ExportRequest['format'];
    withHashes?: boolean;
    account?: string[];
    profile?: string[];
  },
): Promise<void> {
  const request = exportRequest.parse({
    ...flags,
    accounts: flags.account?.map(parseAccount),
    profiles: flags.profile,
  });
  process.stdout.write(
    (await withContext(await commandTarget(flags), (context) => exportServer(context, request))).text,
  );
}
