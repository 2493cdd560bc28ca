'use client';

import { useState, type ReactNode } from 'react';
import { answered, useServices } from '@/components/services/services';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Link } from '@/components/ui/link';
import { PAGES, profilePath, withParameters } from '@/lib/navigation/paths';

/** Only `portcullis demo` shows this tour. */
export function DemoTour(): ReactNode {
  const { injectSample } = useServices();
  const [said, setSaid] = useState<string>();
  const inject = async (): Promise<void> => {
    setSaid('Sending…');
    const result = await answered(injectSample());
    setSaid(result.ok ? result.value : result.message);
  };
  return (
    <Callout
      tone="info"
      className="mb-4"
      action={
        <Button small onClick={inject}>
          Send a sample injection
        </Button>
      }
    >
      <b className="font-semibold">Tour:</b> review what{' '}
      <Link href={profilePath({ kind: 'group', name: 'storefront' })} className="link">
        storefront
      </Link>{' '}
      has recorded, set it to PROTECTING, send the injection, and find it in the{' '}
      <Link href={withParameters(PAGES.firewall, { tab: 'inbox' })} className="link">
        inbox
      </Link>
      .
      <p role="status" className="font-semibold">
        {said}
      </p>
    </Callout>
  );
}
