/** A name in the grant tables cannot sign in and work for these reasons. The first that applies is the one given. */
export const BARRED = {
  'no-account': {
    label: 'No account',
    text: 'There is no such account. Its rows were left in the grant tables.',
  },
  ignored: {
    label: 'Ignored by MySQL',
    text: 'MySQL ignores this account, because its plugin is empty or its password hash is malformed.',
  },
  role: { label: 'Role', text: 'It is a role, which cannot sign in.' },
  plugin: { label: 'Plugin not loaded', text: 'Its authentication plugin is not loaded, so it cannot sign in.' },
  locked: { label: 'Locked', text: 'It is locked, and cannot sign in.' },
  'no-login': { label: 'No sign-in', text: 'Its plugin, mysql_no_login, refuses every sign-in.' },
  'host-name': {
    label: 'Host never matches',
    text: 'Its host is a name, and with skip_name_resolve ON, MySQL matches only addresses. It cannot sign in.',
  },
  'host-mask': {
    label: 'Host never matches',
    text: 'No address matches its host, which has bits set outside its mask. It cannot sign in.',
  },
  'needs-password': { label: 'Needs a password', text: 'It was restored without its password, so none signs in.' },
  expired: { label: 'Expired', text: 'Its password has expired, so it can do nothing until that is changed.' },
};

export type Barred = keyof typeof BARRED;

/** An expired password still opens a connection, in which a new one can be set. */
export function canConnect({ barred }: { barred?: Barred }): boolean {
  return !barred || barred === 'expired';
}
