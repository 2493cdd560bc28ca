import { anyName, PASSWORDS, ROLES } from './world';

const anyAccount = ({ choose, world }) => choose.one(world.accounts.filter(({ user }) => user));

export const PEOPLE_CHANGES = {
  'user.offboard': (scene) => ({ user: anyAccount(scene).user, drop: scene.choose.maybe() }),
  'user.give': (scene) => {
    const { choose, server } = scene;
    const { user, host } = choose.maybe() ? anyAccount(scene) : anyName(choose, server);
    return { user, host, roles: choose.few(ROLES, 2), password: choose.one([undefined, PASSWORDS.first]) };
  },
};
