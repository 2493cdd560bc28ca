'use client';

import type { ReactNode } from 'react';
import { useRead } from '@/components/services/use-read';
import { Badge } from '@/components/ui/badge';
import type { RecentBlocks } from '@/lib/firewall/inbox/inspect-blocks';
import { API } from '@/lib/navigation/paths';

/** This badge in the navigation counts the kinds of statement that the firewall blocked in the last hour. */
export function BlocksBadge(): ReactNode {
  const { data = [] } = useRead<RecentBlocks[]>(API.blocks, { everyMs: 10_000 });
  const total = new Set(data.flatMap(({ ids }) => ids)).size;
  return (
    total > 0 && (
      <span className="ml-1.5 max-sm:ml-0.5">
        <Badge tone="danger" title="Kinds of statement that were blocked in the last hour">
          <span>
            {total.toLocaleString('en-US')}
            <span className="max-[90rem]:sr-only"> blocked</span>
          </span>
        </Badge>
      </span>
    )
  );
}
