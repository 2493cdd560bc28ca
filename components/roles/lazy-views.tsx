'use client';

import dynamic from 'next/dynamic';
import { Loading } from '@/components/ui/table';

// Both measure their container, and the role list should not wait for their code.
export const RoleMatrix = dynamic(async () => (await import('./role-matrix')).RoleMatrix, {
  ssr: false,
  loading: Loading,
});
export const RoleGraph = dynamic(async () => (await import('./role-graph')).RoleGraph, {
  ssr: false,
  loading: Loading,
});
