import { readFile } from 'node:fs/promises';
import type { Metadata } from 'next';
import { notFound } from 'next/navigation';
import type { ReactNode } from 'react';
import { ManualPage } from '@/components/manual/manual-page';
import { runtime } from '@/lib/entry/console/runtime';
import { MANUAL_TITLES } from '@/lib/navigation/manual';

interface Props {
  params: Promise<{ page: string }>;
}

export async function generateMetadata({ params }: Props): Promise<Metadata> {
  return { title: { absolute: `${MANUAL_TITLES.get((await params).page) ?? 'Manual'} · Portcullis` } };
}

/** The manual needs no sign-in, because it also explains why one fails. */
export default async function Manual({ params }: Props): Promise<ReactNode> {
  const { page } = await params;
  if (!MANUAL_TITLES.has(page)) notFound();
  const text = await readFile(/* turbopackIgnore: true */ `${runtime().folder}/docs/${page}.md`, 'utf8');
  return <ManualPage page={page} text={text} />;
}
