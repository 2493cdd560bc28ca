import { Inbox, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';

interface EmptyStateProps {
  title: string;
  icon?: LucideIcon;
  action?: ReactNode;
  children?: ReactNode;
}

export function EmptyState({ title, icon: Icon = Inbox, action, children }: EmptyStateProps): ReactNode {
  return (
    <div className="mx-auto flex max-w-lg flex-col items-center gap-1.5 px-4 py-12 text-center">
      <Icon className="mb-1 size-6 text-muted" strokeWidth={1.5} />
      <p className="font-medium wrap-anywhere">{title}</p>
      {children && <p className="wrap-anywhere text-muted">{children}</p>}
      {action && <div className="mt-2">{action}</div>}
    </div>
  );
}
