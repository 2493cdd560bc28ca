import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { diagnose } from '@/lib/reports/diagnosis/inspect';

export const GET = readHandler(async (_, { user = '', address = '', ...rest }) =>
  diagnose(await requireContext(), { ...rest, user, address }),
);
