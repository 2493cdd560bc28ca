import type { Notice } from '@/lib/base/plan/plan';

/** Release 0.1.0 stored its notices without codes. */
export function parseNotices(stored: string | null): Notice[] {
  return (JSON.parse(stored ?? '[]') as Omit<Notice, 'code'>[]).map((notice) => ({
    code: 'recorded-without-code',
    ...notice,
  }));
}

/** Stored notices have this text only if a part of an undo was left out. In users' text, JSON escapes its quotes. */
export const LEFT_OUT_MARK = '"code":"entries-left-out"';
