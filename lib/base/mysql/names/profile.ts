import type { ProfileKind } from '@/db/firewall/names';

/** An account profile is named by its account's key. */
export interface ProfileRef {
  kind: ProfileKind;
  name: string;
}
