import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { LoginPage } from '@/components/shell/login-page';
import { runtime } from '@/lib/console/runtime';
import { localPath } from '@/lib/routes/paths';

export const metadata: Metadata = { title: 'Sign in' };

export default async function Login({
  searchParams,
}: {
  searchParams: Promise<{ next?: string }>;
}): Promise<ReactNode> {
  const next = localPath(String((await searchParams).next));
  return <LoginPage servers={runtime().config.servers.map(({ name }) => name)} next={next} />;
}
