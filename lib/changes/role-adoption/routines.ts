import type { Grant } from '@/lib/base/mysql/privileges/grant';

export const ROUTINES_HIDDEN =
  'MySQL hides a routine’s parameters from an account that has its grant only through a role, and some drivers read them before a call.';

export const mustStayDirect = ({ scope }: Grant): boolean => scope.level === 'routine';
