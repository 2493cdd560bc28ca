/** What "any read" and "any write" stand for. What a routine or a view does with its definer's rights is not followed. */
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
