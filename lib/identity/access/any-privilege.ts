/** "Any read" and "any write" stand for these. */
export const ANY_PRIVILEGE = {
  read: ['SELECT'],
  write: ['INSERT', 'UPDATE', 'DELETE', 'CREATE', 'ALTER', 'DROP', 'INDEX', 'TRIGGER'],
};
export type AnyPrivilege = keyof typeof ANY_PRIVILEGE;

export function asAnyPrivilege(typed: string): AnyPrivilege | undefined {
  const word = typed
    .trim()
    .toLowerCase()
    .replace(/^any\s+/, '');
  return word === 'read' || word === 'write' ? word : undefined;
}
