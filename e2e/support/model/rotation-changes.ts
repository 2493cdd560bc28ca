import { PASSWORDS } from './world';

const anyUser = ({ choose, world }) => choose.one(world.accounts.filter(({ user }) => user)).user;

async function rotatedUser(scene) {
  const user = anyUser(scene);
  const intent = { kind: 'rotation.start', user, password: PASSWORDS.second };
  if ((await scene.mysql.problems(intent)).length === 0) await scene.mysql.apply(intent);
  return { user };
}

export const ROTATION_CHANGES = {
  'rotation.start': (scene) => ({ user: anyUser(scene) }),
  'rotation.discard': rotatedUser,
  'rotation.go-back': rotatedUser,
};
