import type { NoticeCode } from '@/lib/base/plan/notice-codes';
import { groupBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';

/** Each item of these notices is an account, and then sentences about it. */
const BY_ACCOUNT: NoticeCode[] = ['sign-in-lost', 'sign-in-restored', 'sign-in-changed', 'sign-in-still-barred'];

const ITEM = /^(.*?@\S*): ([A-Z].*)$/;

/** Says once what holds for several accounts. The sentences come first, as the names may fill the box. */
export function withAlikeJoined(code: NoticeCode, items: string[]): string[] {
  if (!BY_ACCOUNT.includes(code)) return items;
  const parsed = items.map((item) => {
    const [, account = '', sentences = item] = ITEM.exec(item) ?? [];
    return { item, account, sentences };
  });
  return [...groupBy(parsed, ({ sentences }) => sentences)].map(([sentences, alike]) => {
    const accounts = alike.map(({ account }) => account);
    return alike.length === 1 ? alike[0].item : `${sentences} This holds for ${listed(accounts, accounts.length)}.`;
  });
}
