import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { readRecentBlocks } from '@/lib/firewall/inbox/inspect-blocks';

export const GET = readHandler(async () => readRecentBlocks(await requireContext()));
