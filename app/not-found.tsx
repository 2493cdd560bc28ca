import type { ReactNode } from 'react';
import { ButtonLink } from '@/components/ui/button';
import { EmptyState } from '@/components/ui/empty-state';
import { PAGES } from '@/lib/navigation/paths';

export default function NotFound(): ReactNode {
  return (
    <main className="py-24">
      <EmptyState
        title="There is no such page"
        action={<ButtonLink href={PAGES.findings}>Back to the console</ButtonLink>}
      />
    </main>
  );
}
