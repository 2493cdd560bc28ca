import { nameOnly } from '@/lib/base/mysql/names/account';
import { name } from '../test-mysql';
import { ROLES } from './world';

export const ADOPTION_CHANGES = {
  'role.adopt'({ choose, world }) {
    const accounts = world.accounts.filter(({ user }) => user);
    const model = choose.one(accounts);
    const members = [model, ...choose.some(accounts, 0.5)].map(nameOnly);
    const index = choose.one([0, 1, 2]);
    const adoption = choose.maybe(0.8)
      ? { role: name('r4'), grants: choose.some(model.grants, 0.8) }
      : { role: ROLES[index], grants: world.roles[index].grants };
    return { adoptions: [{ ...adoption, members }] };
  },
};
