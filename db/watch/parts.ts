import { COUNTERS } from './counters';
import { MESSAGES } from './messages';
import { OUTSIDE } from './outside';
import type { WatchPart } from './part';
import { SIGN_INS } from './sign-ins';
import { WATCHERS } from './watchers';

export const WATCH_PARTS: WatchPart[] = [WATCHERS, OUTSIDE, COUNTERS, SIGN_INS, MESSAGES];
