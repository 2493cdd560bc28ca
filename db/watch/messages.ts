import type { WatchPart } from './part';

export const MESSAGES: WatchPart = {
  createTables: () => [],
  writes: [],
  reads: [],
};
