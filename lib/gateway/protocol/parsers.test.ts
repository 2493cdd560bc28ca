import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CAPABILITY } from './capabilities';
import { withoutEarlyPassword } from './early-password';
import { rewriteGreeting } from './handshake';
import { frames, Hangup, PacketReader } from './packets';
import { readBoundTypes, startOfQueryText } from './parameters';
import { ResponseTracker } from './responses';

const SEEDED = { seed: 9, numRuns: 3000 };
const bytes = (maxLength) =>
  fc
    .array(fc.oneof(fc.constantFrom(0, 0, 1, 5, 10, 0xfb, 0xfc, 0xfe, 0xff), fc.nat(255)), { maxLength, size: 'max' })
    .map((values) => Buffer.from(values));
const inPieces = (buffer, size) =>
  Array.from({ length: Math.ceil(buffer.length / size) }, (_, index) =>
    buffer.subarray(index * size, (index + 1) * size),
  );

/** Any other error would be a fault of ours. */
function survives(work) {
  try {
    work();
  } catch (error) {
    if (!(error instanceof Hangup)) throw error;
  }
}

test('packets come out the same however the stream is cut', () => {
  const property = fc.property(
    fc.array(bytes(40), { maxLength: 6 }),
    fc.integer({ min: 1, max: 30 }),
    (payloads, size) => {
      const [reader, read] = [new PacketReader(100), []];
      for (const piece of inPieces(Buffer.concat(payloads.flatMap((payload) => frames(payload, 0))), size)) {
        reader.push(piece);
        for (let packet = reader.next(); packet; packet = reader.next()) read.push(packet.payload);
      }
      expect(read).toEqual(payloads);
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 500 });
});

test('a response ends at its last byte however it is cut', () => {
  const eof = (status) => Buffer.from([0xfe, 0, 0, status, 0]);
  const result = (status) => [
    Buffer.from([1]),
    Buffer.from('\x03def'),
    eof(0),
    Buffer.from([0]),
    Buffer.alloc(40, 0xfb),
    eof(status),
  ];
  const stream = Buffer.concat(
    [...result(8), Buffer.from([0, 0xfc, 1, 1, 0, 8, 0, 0, 0]), ...result(1)].flatMap((payload) => frames(payload, 1)),
  );
  for (let size = 1; size <= stream.length; size++) {
    const tracker = new ResponseTracker();
    tracker.expect('results');
    const states = inPieces(stream, size).map((piece) => (tracker.feed(piece), tracker.done));
    expect([states.indexOf(true), tracker.inTransaction]).toEqual([states.length - 1, true]);
  }
});

test('random bytes neither crash nor hang the packet parsers', () => {
  const property = fc.property(
    fc.array(bytes(60), { maxLength: 5 }),
    fc.constantFrom('single', 'results', 'prepare', 'rows'),
    fc.constantFrom(0, CAPABILITY.deprecateEof | CAPABILITY.optionalMetadata),
    (chunks, kind, capabilities) => {
      const reader = new PacketReader(1000);
      survives(() =>
        chunks.forEach((chunk) => {
          reader.push(chunk);
          while (reader.next());
        }),
      );
      survives(() => rewriteGreeting(Buffer.concat([Buffer.from([10]), ...chunks])));
      for (const stream of [chunks, chunks.flatMap((chunk) => frames(chunk, 1))]) {
        const tracker = new ResponseTracker(capabilities);
        tracker.expect(kind);
        survives(() => stream.forEach((chunk) => tracker.feed(chunk)));
      }
    },
  );
  fc.assert(property, SEEDED);
});

test('the text of a query is found behind its attributes, and random ones are refused or stay within the packet', () => {
  const attributes = '\x03\x03\x01\x04\x01' + '\xfe\0\x01a\x08\x80\x01b\xfe\0\x01c' + '\x02hi12345678';
  expect(startOfQueryText(Buffer.from(`${attributes}DO 1`, 'latin1'))).toBe(attributes.length);
  const property = fc.property(bytes(40), fc.nat(3), fc.boolean(), (random, count, flag) => {
    const payload = Buffer.concat([Buffer.from([3, count, 1]), random]);
    survives(() => expect(startOfQueryText(payload)).toBeLessThanOrEqual(payload.length));
    survives(() => readBoundTypes(payload, count, flag));
    survives(() =>
      withoutEarlyPassword(
        Buffer.concat([Buffer.alloc(flag ? 32 : 0), random]),
        flag ? 'handshake' : 'change-user',
        -count,
      ),
    );
  });
  fc.assert(property, SEEDED);
});
