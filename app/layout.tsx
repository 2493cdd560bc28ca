import type { Metadata } from 'next';
import { cookies } from 'next/headers';
import type { ReactNode } from 'react';
import { Providers } from '@/components/shell/providers';
import {
  applyAction,
  exportAction,
  injectSampleAction,
  previewAction,
  signInAction,
  signOutAction,
  tryStatementAction,
} from './actions';
import './globals.css';

export const metadata: Metadata = {
  title: { default: 'Portcullis', template: '%s · Portcullis' },
  icons: '/icon.svg',
};

export default async function RootLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const theme = (await cookies()).get('portcullis-theme')?.value;
  const actions = {
    signIn: signInAction,
    signOut: signOutAction,
    preview: previewAction,
    apply: applyAction,
    export: exportAction,
    injectSample: injectSampleAction,
    tryStatement: tryStatementAction,
  };
  return (
    <html lang="en" data-theme={theme === 'light' || theme === 'dark' ? theme : undefined}>
      <body>
        <Providers actions={actions}>{children}</Providers>
      </body>
    </html>
  );
}
