import type { ReactNode } from 'react';
import { Link } from './link';
import { PaletteActions } from './palette-actions';

interface PageHeaderProps {
  title: ReactNode;
  parent?: { label: string; href: string };
  badges?: ReactNode;
  description?: ReactNode;
  children?: ReactNode;
}

export function PageHeader({ title, parent, badges, description, children }: PageHeaderProps): ReactNode {
  return (
    <div className="mb-4 flex flex-wrap items-end justify-between gap-x-6 gap-y-3">
      <div className="min-w-0">
        {parent && (
          <Link href={parent.href} className="text-xs text-muted hover:text-ink">
            ← {parent.label}
          </Link>
        )}
        <div className="flex flex-wrap items-center gap-x-2 gap-y-1">
          <h1 className="mr-1 text-xl font-semibold tracking-tight wrap-anywhere">{title}</h1>
          {badges}
        </div>
        {description && <p className="mt-0.5 line-clamp-3 max-w-3xl wrap-anywhere text-muted">{description}</p>}
      </div>
      {children && (
        <div className="flex flex-wrap gap-2">
          <PaletteActions>{children}</PaletteActions>
        </div>
      )}
    </div>
  );
}
