import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { findDestinations } from '@/lib/navigation/inspect';

export const GET = readHandler(async (_, { q = '' }) => findDestinations(await requireContext(), q.trim()));
