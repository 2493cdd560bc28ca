'use client';

import type { ReactNode } from 'react';
import { Callout } from './callout';

/** This stands in for a component whose script did not load. A thrown error would take the page, and its form, away. */
export function LoadFailure(): ReactNode {
  return (
    <div className="panel fixed inset-x-4 bottom-4 z-70 mx-auto w-fit border-edge shadow-xl">
      <Callout alert tone="danger">
        Part of this page could not be loaded. The console may have stopped or been upgraded.{' '}
        <button type="button" className="link" onClick={() => location.reload()}>
          Reload the page
        </button>
      </Callout>
    </div>
  );
}
