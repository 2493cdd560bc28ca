'use client';

import dynamic from 'next/dynamic';
import { LoadFailure } from '@/components/ui/load-failure';
import { Loading } from '@/components/ui/table';

// Both views measure their container, and the role list should not wait for their code.
export const RoleMatrix = dynamic(
  () =>
    import('./role-matrix').then(
      ({ RoleMatrix }) => RoleMatrix,
      () => LoadFailure,
    ),
  {
    ssr: false,
    loading: Loading,
  },
);
export const RoleGraph = dynamic(
  () =>
    import('./role-graph').then(
      ({ RoleGraph }) => RoleGraph,
      () => LoadFailure,
    ),
  {
    ssr: false,
    loading: Loading,
  },
);
// A name that is typed before scripts run would be lost, so the server does not render this form.
export const SuggestionForm = dynamic(
  () =>
    import('./suggestion-form').then(
      ({ SuggestionForm }) => SuggestionForm,
      () => LoadFailure,
    ),
  {
    ssr: false,
    loading: Loading,
  },
);
