import { randomBytes } from 'node:crypto';

/** Random, and strong enough for any validate_password policy. */
export function generatePassword(): string {
  return `${randomBytes(12).toString('base64url')}-Pc1`;
}
