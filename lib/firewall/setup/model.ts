import * as z from 'zod';
import { text } from '@/lib/base/util/zod';

export const setSwitch = z.object({ name: z.enum(['enabled', 'trace']), on: z.boolean() });
export const oneGateway = z.object({ id: text(36) });

export type SetSwitch = z.output<typeof setSwitch>;
