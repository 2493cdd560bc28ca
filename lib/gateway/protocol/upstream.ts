import type { ServerAddress } from '@/db/address';
import { openSocket } from '@/db/connect';
import { has } from './capabilities';
import { COMMAND } from './commands';
import { endsList, ERROR, Fields, Hangup } from './packets';
import { Wire } from './wire';

const NO_ATTRIBUTES = [0, 1];

/** This is the leg to MySQL, on which the gateway can send its own commands between the client's. */
export class Upstream extends Wire {
  capabilities = 0;

  constructor(address: ServerAddress, limit: number) {
    super(openSocket(address), limit);
  }

  private async exchange<Answer>(command: Buffer, readAnswer: () => Promise<Answer>): Promise<Answer> {
    const relay = this.onChunk;
    this.onChunk = undefined;
    this.sequence = 0;
    this.write(command);
    const answer = await readAnswer();
    this.onChunk = relay;
    return answer;
  }

  /** Runs a query that gives one value. */
  ask(query: string): Promise<string> {
    const head = Buffer.from([COMMAND.query, ...(has(this.capabilities, 'queryAttributes') ? NO_ATTRIBUTES : [])]);
    return this.exchange(Buffer.concat([head, Buffer.from(query)]), async () => {
      let lastRow: Buffer = Buffer.alloc(0);
      for (let listsLeft = has(this.capabilities, 'deprecateEof') ? 1 : 2; listsLeft > 0;) {
        const packet = await this.read();
        if (packet[0] === ERROR)
          throw new Hangup(packet.toString('utf8', 9), packet.readUInt16LE(1), packet.toString('latin1', 4, 9));
        if (endsList(packet[0], packet.length)) listsLeft--;
        else lastRow = packet;
      }
      const fields = new Fields(lastRow);
      return fields.bytes(fields.lengthEncoded()).toString();
    });
  }

  /** Makes MySQL forget the long values sent for a prepared statement. */
  async resetStatement(id: number): Promise<void> {
    const command = Buffer.from([COMMAND.resetStatement, 0, 0, 0, 0]);
    command.writeUInt32LE(id, 1);
    await this.exchange(command, () => this.read());
  }
}
