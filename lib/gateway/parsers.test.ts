import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anyStatement } from '@/e2e/support/arbitrary-statements';
import { dialectOf } from './dialect';
import { rewriteGreeting } from './handshake';
import { frames, Hangup, PacketReader } from './packets';
import { ResponseTracker } from './responses';
import { shapesOf } from './shape';

const SEEDED = { seed: 9, numRuns: 3000 };
const bytes = (maxLength) =>
  fc
    .array(fc.oneof(fc.constantFrom(0, 0, 1, 5, 10, 0xfb, 0xfc, 0xfe, 0xff), fc.nat(255)), { maxLength, size: 'max' })
    .map((values) => Buffer.from(values));
const inPieces = (buffer, size) =>
  Array.from({ length: Math.ceil(buffer.length / size) }, (_, index) =>
    buffer.subarray(index * size, (index + 1) * size),
  );

/** The session ends a connection on these two, and anything else would be a fault of ours. */
function survives(work) {
  try {
    work();
  } catch (error) {
    expect(
      error instanceof Hangup || error instanceof RangeError || error.code === 'ERR_BUFFER_OUT_OF_BOUNDS',
      String(error),
    ).toBe(true);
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
    (chunks, kind) => {
      const reader = new PacketReader(1000);
      survives(() =>
        chunks.forEach((chunk) => {
          reader.push(chunk);
          while (reader.next());
        }),
      );
      survives(() => rewriteGreeting(Buffer.concat([Buffer.from([10]), ...chunks])));
      for (const stream of [chunks, chunks.flatMap((chunk) => frames(chunk, 1))]) {
        const tracker = new ResponseTracker();
        tracker.expect(kind);
        survives(() => stream.forEach((chunk) => tracker.feed(chunk)));
      }
    },
  );
  fc.assert(property, SEEDED);
});

test('any text gives shapes or none, and a statement’s sample has the statement’s own shape', () => {
  const noise = fc.string({ unit: fc.constantFrom(...'\'"`\\;/*!+-#$?@.01xb \n\0\x81\xbf', 'BY'), maxLength: 30 });
  const dialects = ['utf8mb4', 'gbk', 'gb18030'].flatMap((charset) =>
    ['', 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES'].map((mode) => dialectOf(mode, charset)),
  );
  const property = fc.property(fc.oneof(noise, anyStatement), fc.constantFrom(...dialects), (text, dialect) => {
    const shapes = shapesOf(text, dialect, { withSample: true });
    expect(shapesOf(text, dialect)?.map(({ key }) => key)).toEqual(shapes?.map(({ key }) => key));
    const outline = (key) => key.replaceAll('\0c', ' ');
    for (const { key, sample } of shapes ?? [])
      if (!key.includes('\0c'))
        expect(shapesOf(sample, dialect).map((shape) => outline(shape.key))).toEqual([outline(key)]);
  });
  fc.assert(property, SEEDED);
});

test.each(["'", '`', '/*', '/*!', '1', ';', '-- ', '$', '\\', 'BY 1,', "x'", '/*+ a'])(
  'a megabyte of %s is read to its end',
  (piece) => {
    const shapes = shapesOf(`SELECT ${piece.repeat(1e6 / piece.length)}`, dialectOf('', 'gbk'));
    expect(shapes === undefined || shapes.length === 1).toBe(true);
  },
);
