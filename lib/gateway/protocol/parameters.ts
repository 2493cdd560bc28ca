import { Fields, malformed } from './packets';

const SENDS_PARAMETER_COUNT = 0x08;
const UNSIGNED = 0x8000;
/** The integer and floating-point types have these widths in bytes, by type code. */
const FIXED_WIDTHS: Record<number, number | undefined> = { 1: 1, 2: 2, 3: 4, 4: 4, 5: 8, 8: 8 };
/** Decimals, dates, times, strings, JSON and blobs carry their own length. */
const SELF_MEASURED = new Set([0, 7, 10, 11, 12, 15, 245, 246, 249, 250, 251, 252, 253, 254]);

const isNull = (bitmap: Buffer, index: number): boolean => (bitmap.readUInt8(index >> 3) & (1 << (index & 7))) !== 0;

function readTypes(fields: Fields, count: number, withNames: boolean): number[] {
  const types: number[] = [];
  while (types.length < count) {
    types.push(fields.integer(2) & ~UNSIGNED);
    if (withNames) fields.skip(fields.lengthEncoded());
  }
  return types;
}

/**
 * Finds where the text starts in a query that has attributes. A type whose length MySQL might read differently is
 * refused, since the gateway would then judge another text than the one that runs.
 */
export function startOfQueryText(payload: Buffer): number {
  const fields = new Fields(payload, 1);
  const count = fields.lengthEncoded();
  if (fields.lengthEncoded() !== 1 || count > 0xffff) throw malformed();
  if (count === 0) return fields.at;
  const nulls = fields.bytes(Math.ceil(count / 8));
  if (fields.integer(1) !== 1) throw malformed();
  for (const [index, type] of readTypes(fields, count, true).entries()) {
    if (isNull(nulls, index)) continue;
    if (!FIXED_WIDTHS[type] && !SELF_MEASURED.has(type)) throw malformed();
    fields.skip(FIXED_WIDTHS[type] ?? fields.lengthEncoded());
  }
  return fields.at;
}

export interface BoundTypes {
  count: number;
  /** The flag at this offset says whether types follow. */
  flagAt: number;
  /** The types are missing if the client relies on MySQL to remember them from the last execution. */
  types?: Buffer;
}

/** Reads the parameters' types from COM_STMT_EXECUTE. A statement without parameters gives undefined. */
export function readBoundTypes(payload: Buffer, placeholders: number, withAttributes: boolean): BoundTypes | undefined {
  const fields = new Fields(payload, 5);
  const flags = fields.integer(1);
  fields.skip(4);
  const sendsCount = withAttributes && (placeholders > 0 || (flags & SENDS_PARAMETER_COUNT) !== 0);
  const count = sendsCount ? fields.lengthEncoded() : placeholders;
  if (count === 0) return undefined;
  const flagAt = fields.skip(Math.ceil(count / 8)).at;
  if (fields.integer(1) === 0) return { count, flagAt };
  readTypes(fields, count, withAttributes);
  return { count, flagAt, types: Buffer.from(payload.subarray(flagAt + 1, fields.at)) };
}

export function withBoundTypes(payload: Buffer, flagAt: number, types: Buffer): Buffer {
  return Buffer.concat([payload.subarray(0, flagAt), Buffer.from([1]), types, payload.subarray(flagAt + 1)]);
}
