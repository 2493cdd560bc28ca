import { readHandler } from '@/app/_server/handler';
import { listAccounts } from '@/lib/accounts/inspect-list';
import { accountQuery } from '@/lib/accounts/model';

export const GET = readHandler(({ reader }, parameters) => listAccounts(reader, accountQuery.parse(parameters)));
