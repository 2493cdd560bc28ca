import type { WatchPart } from './part';

export const SIGN_INS: WatchPart = {
  createTables: () => [],
  writes: [],
  reads: [
    ['SELECT', 'performance_schema.accounts'],
    ['PROCESS', '*.*'],
  ],
};
