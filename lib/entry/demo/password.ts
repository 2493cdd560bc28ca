import { randomBytes } from 'node:crypto';

/** The suffix satisfies validate_password's rules for mixed case, digits and special characters. */
export function generatePassword(): string {
  return `${randomBytes(12).toString('base64url')}-Pc1`;
}
