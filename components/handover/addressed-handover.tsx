'use client';

import dynamic from 'next/dynamic';
import { useQueryState } from 'nuqs';
import type { ReactNode } from 'react';
import { LoadFailure } from '@/components/ui/load-failure';

// The account list should not wait for the change form's code.
const PickDefinerDialog = dynamic(
  () =>
    import('./pick-definer-dialog').then(
      ({ PickDefinerDialog }) => PickDefinerDialog,
      () => LoadFailure,
    ),
  { ssr: false },
);

/** The palette starts a handover with ?open=hand-over. */
export function AddressedHandover(): ReactNode {
  const [wanted, setWanted] = useQueryState('open');
  return wanted === 'hand-over' && <PickDefinerDialog onClose={() => void setWanted(null)} />;
}
