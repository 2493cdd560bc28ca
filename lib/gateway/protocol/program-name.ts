import { has } from './capabilities';
import { Fields, Hangup } from './packets';

const LONGEST_NAME = 100;

function readAttributes(packet: Buffer, capabilities: number): Map<string, string> {
  const fields = new Fields(packet, 32);
  const text = (): string => fields.bytes(fields.lengthEncoded()).toString();
  fields.terminated();
  fields.skip(has(capabilities, 'longAuthData') ? fields.lengthEncoded() : fields.integer(1));
  if (has(capabilities, 'connectWithDatabase')) fields.terminated();
  fields.terminated();
  const attributes = new Map<string, string>();
  const end = fields.lengthEncoded() + fields.at;
  while (fields.at < end) attributes.set(text(), text());
  return attributes;
}

/** Returns the program that a client names in its handshake, or else its driver, or else an empty string. */
export function programName(handshake: Buffer, capabilities: number): string {
  if (!has(capabilities, 'connectAttributes')) return '';
  try {
    const attributes = readAttributes(handshake, capabilities);
    const name = attributes.get('program_name') || attributes.get('_client_name') || '';
    return [...name.replace(/\p{Cc}/gu, '?')].slice(0, LONGEST_NAME).join('');
  } catch (error) {
    // MySQL decides whether a malformed handshake is acceptable.
    if (error instanceof Hangup) return '';
    throw error;
  }
}
