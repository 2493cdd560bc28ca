import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { listServers } from '@/app/_server/servers';
import { LoginPage } from '@/components/shell/login-page';
import { localPath } from '@/lib/navigation/paths';

export const metadata: Metadata = { title: { absolute: 'Sign in · Portcullis' } };

export default async function Login({
  searchParams,
}: {
  searchParams: Promise<{ next?: string }>;
}): Promise<ReactNode> {
  const next = localPath(String((await searchParams).next));
  return <LoginPage servers={await listServers()} next={next} />;
}
