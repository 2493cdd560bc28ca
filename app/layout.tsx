import type { Metadata } from 'next';
import { cookies } from 'next/headers';
import type { ReactNode } from 'react';
import { Providers } from '@/components/shell/providers';
import { runtime } from '@/lib/entry/console/runtime';
import { ICON } from '@/lib/navigation/paths';
import { serverInUrl } from './_server/session';
import {
  applyAction,
  applyBatchAction,
  awaitApplyAction,
  exportAction,
  forgetPasswordsAction,
  injectSampleAction,
  previewAction,
  previewBatchAction,
  signInAction,
  signOutAction,
  tryStatementAction,
} from './actions';
import './globals.css';

export async function generateMetadata(): Promise<Metadata> {
  const server = await serverInUrl();
  const suffix = runtime().config.servers.length > 1 ? server : 'Portcullis';
  return { title: { default: 'Portcullis', template: `%s · ${suffix}` }, icons: ICON };
}

export default async function RootLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const theme = (await cookies()).get('portcullis-theme')?.value;
  const name = await serverInUrl();
  const servers = runtime().config.servers.map(({ name, colour }) => ({ name, colour }));
  const server = { name, colour: servers.find((address) => address.name === name)?.colour };
  const actions = {
    signIn: signInAction,
    signOut: signOutAction,
    preview: previewAction,
    apply: applyAction,
    previewBatch: previewBatchAction,
    applyBatch: applyBatchAction,
    awaitApply: awaitApplyAction,
    forgetPasswords: forgetPasswordsAction,
    export: exportAction,
    injectSample: injectSampleAction,
    tryStatement: tryStatementAction,
  };
  return (
    <html lang="en" data-theme={theme === 'light' || theme === 'dark' ? theme : undefined}>
      <body>
        <Providers actions={actions} server={server} servers={servers}>
          {children}
        </Providers>
      </body>
    </html>
  );
}
