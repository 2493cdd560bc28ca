import { isLosslessNumber, parse, stringify } from 'lossless-json';
import { jsonSizeProblem } from '@/lib/base/util/json';
import type { Settings } from './settings';

/** MySQL's JSON goes 100 deep, and attributes are stored inside another object. */
const DEEPEST_NESTING = 99;

/** An attribute whose key has this prefix marks temporary access, and is not among the account's settings. */
export const END_MARKER = 'portcullis_ends_';

/** An attribute whose key has this prefix ties an accepted finding to the account, so that the two end together. */
export const ACCEPTED_MARKER = 'portcullis_accepted_';

/** An attribute whose key has this prefix says since when a role has been active in place of direct grants. */
export const ADOPTION_MARKER = 'portcullis_adopts_';

const isMarker = (key: string): boolean =>
  [END_MARKER, ACCEPTED_MARKER, ADOPTION_MARKER].some((prefix) => key.startsWith(prefix));

type JsonObject = Record<string, unknown>;
type Metadata = Pick<Settings, 'comment' | 'attributes'>;

function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !isLosslessNumber(value);
}

/** Compares as MySQL stores JSON: key order is lost, and 1.50 becomes 1.5. */
function sameJson(left: unknown, right: unknown): boolean {
  if (isLosslessNumber(left) && isLosslessNumber(right)) {
    const whole = /^-?\d+$/.test(left.value) && /^-?\d+$/.test(right.value);
    return whole ? BigInt(left.value) === BigInt(right.value) : Number(left.value) === Number(right.value);
  }
  if (Array.isArray(left) && Array.isArray(right)) {
    return left.length === right.length && left.every((item, index) => sameJson(item, right[index]));
  }
  return isObject(left) && isObject(right) ? Object.keys(mergePatch(left, right)).length === 0 : left === right;
}

/** ATTRIBUTE merges into what is there (RFC 7396), so a key is removed by sending null for it. */
function mergePatch(from: JsonObject, to: JsonObject): JsonObject {
  const removed = Object.keys(from).filter((key) => !Object.hasOwn(to, key));
  const changed = Object.entries(to).filter(([key, value]) => !sameJson(from[key], value));
  return Object.fromEntries([
    ...removed.map((key) => [key, null]),
    ...changed.map(([key, value]) => {
      const earlier = from[key];
      return [key, isObject(earlier) && isObject(value) ? mergePatch(earlier, value) : value];
    }),
  ]);
}

function toObject({ comment, attributes }: Metadata): JsonObject {
  return { ...(attributes.trim() ? (parse(attributes) as JsonObject) : {}), ...(comment ? { comment } : {}) };
}

/** Returns the COMMENT or ATTRIBUTE that turns one set of metadata into the other. */
export function metadataChange(from: Metadata, to: Metadata): { comment: string } | { attribute: string } | undefined {
  const patch = mergePatch(toObject(from), toObject(to));
  const keys = Object.keys(patch);
  if (keys.length === 0) return undefined;
  return keys.length === 1 && typeof patch.comment === 'string'
    ? { comment: patch.comment }
    : { attribute: stringify(patch) ?? '{}' };
}

export function splitMetadata(json: string | null): Metadata {
  const stored = json ? parse(json) : {};
  if (!isObject(stored)) return { comment: '', attributes: '' };
  const all = Object.fromEntries(Object.entries(stored).filter(([key]) => !isMarker(key)));
  const { comment, ...others } = all;
  const attributes = typeof comment === 'string' ? others : all;
  return {
    // The lossless parser joins a string letter by letter, and what it gives takes 32 bytes for each.
    comment: json && typeof comment === 'string' ? (JSON.parse(json) as { comment: string }).comment : '',
    attributes: Object.keys(attributes).length > 0 ? (stringify(attributes) ?? '') : '',
  };
}

export function withAttribute(attributes: string, key: string, value: unknown): string {
  return stringify({ ...toObject({ comment: '', attributes }), [key]: value }) ?? '';
}

function holdsNull(object: JsonObject): boolean {
  return Object.values(object).some((value) => value === null || (isObject(value) && holdsNull(value)));
}

export function attributesProblem(attributes: string): string | undefined {
  if (!attributes.trim()) return undefined;
  if (/"__proto__"\s*:/.test(attributes)) return 'The key “__proto__” is not supported.';
  if (jsonSizeProblem(attributes, DEEPEST_NESTING))
    return `MySQL cannot hold attributes nested more than ${DEEPEST_NESTING} deep.`;
  let value: unknown;
  try {
    value = parse(attributes);
  } catch (error) {
    return `This is not valid JSON: ${(error as Error).message}.`;
  }
  if (!isObject(value)) return 'Attributes are a JSON object, such as {"team": "payments"}.';
  if (Object.keys(value).some((key) => key.startsWith(ADOPTION_MARKER)))
    return `Keys that start with ${ADOPTION_MARKER} are kept for direct grants that a role has replaced.`;
  if (Object.keys(value).some(isMarker))
    return `Keys that start with ${END_MARKER} or ${ACCEPTED_MARKER} are kept for temporary access and accepted findings.`;
  if (typeof value.comment === 'string') return 'Put the comment in the Comment field.';
  return holdsNull(value) ? 'MySQL would drop a key whose value is null. Leave it out.' : undefined;
}
