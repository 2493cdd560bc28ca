import { readHandler } from '@/app/_server/handler';

export const GET = readHandler(({ progress }) => Promise.resolve(progress ?? null));
