import { readHandler } from '@/app/_server/handler';
import { readObjectNames } from '@/lib/identity/grants/inspect-objects';

export const GET = readHandler(({ reader }, { database, table }) => readObjectNames(reader, database, table));
