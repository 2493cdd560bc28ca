import { has } from './capabilities';
import { Fields } from './packets';

/** The first answer of these plugins may be the password itself. */
const SEND_PASSWORD_AT_ONCE = ['mysql_clear_password', 'sha256_password'];
/** MySQL answers a plugin that it does not expect by asking for the right one. */
const NO_PLUGIN = Buffer.from('portcullis_ask_again\0');

/**
 * A client may put its password into the packet that starts a sign-in. It is taken out, so that MySQL asks for it again
 * later, when the gateway can make sure that it crosses no unencrypted leg.
 */
export function withoutEarlyPassword(packet: Buffer, kind: 'handshake' | 'change-user', capabilities: number): Buffer {
  const isHandshake = kind === 'handshake';
  const fields = new Fields(packet).skip(isHandshake ? 32 : 1);
  fields.terminated();
  const answerAt = fields.at;
  fields.skip(isHandshake && has(capabilities, 'longAuthData') ? fields.lengthEncoded() : fields.integer(1));
  const answerEnd = fields.at;
  if (!isHandshake || has(capabilities, 'connectWithDatabase')) fields.terminated();
  if (!isHandshake && fields.hasMore) fields.skip(2);
  const pluginAt = fields.at;
  if (!SEND_PASSWORD_AT_ONCE.includes(fields.terminated().toString('latin1').toLowerCase())) return packet;
  return Buffer.concat([
    packet.subarray(0, answerAt),
    Buffer.from([0]),
    packet.subarray(answerEnd, pluginAt),
    NO_PLUGIN,
    packet.subarray(fields.at),
  ]);
}
