import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { listAccess } from '@/lib/access/inspect';

export const GET = readHandler(async (_, parameters) => listAccess(await requireContext(), parameters));
