import type { Metadata } from 'next';
import { accountPage } from '@/app/_server/account-page';
import { consolePage } from '@/app/_server/console-page';
import { PAGES } from '@/lib/navigation/paths';

export const metadata: Metadata = { title: 'Account' };

export default consolePage(`${PAGES.accounts}/*`, (context, input) => accountPage(context, input, 'account'));
