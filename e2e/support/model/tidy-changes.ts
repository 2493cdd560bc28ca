import { ADOPTION_CHANGES } from './role-adoption-changes';
import { ROTATION_CHANGES } from './rotation-changes';
import { PLUGIN_CHANGES } from './plugin-switch-changes';
import { HANDOVER_CHANGES } from './handover-changes';
import { BULK_CHANGES } from './bulk-fixes-changes';
import { PEOPLE_CHANGES } from './people-changes';

export const TIDY_CHANGES = {
  ...ADOPTION_CHANGES,
  ...ROTATION_CHANGES,
  ...PLUGIN_CHANGES,
  ...HANDOVER_CHANGES,
  ...BULK_CHANGES,
  ...PEOPLE_CHANGES,
};
