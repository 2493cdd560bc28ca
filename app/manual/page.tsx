import { redirect } from 'next/navigation';
import { manualPath } from '@/lib/navigation/manual';

export default function ManualStart(): never {
  redirect(manualPath('getting-started'));
}
