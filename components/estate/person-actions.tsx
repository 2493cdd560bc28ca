'use client';

import type { ReactNode } from 'react';
import type { PersonOnServer } from '@/lib/reports/person/model';

export interface PersonProps {
  user: string;
  /** These are all the configured servers, in order. */
  servers: PersonOnServer[];
}

export function PersonActions(_person: PersonProps): ReactNode {
  return null;
}
