import { looksLikeDump } from './dumps/looks';

export type ImportFormat = 'json' | 'yaml' | 'dump' | 'table';

export interface FileToTell {
  text: string;
  workbook?: string;
  fileName?: string;
}

const START = 10_000;
const namesOurFormat = (start: string): boolean => /"format"\s*:\s*"portcullis-snapshot"/.test(start);

/** A snapshot after a comment or a Markdown fence counts too, so that its fault is explained as one of JSON. */
export function looksLikeJson(content: string): boolean {
  const start = content.slice(0, START);
  return /^\s*(\{|\[\s*([[{"\]\d]|$))/.test(start) || namesOurFormat(start);
}

/** A table may have a title such as "accounts:", but its header is no key. */
function looksLikeYaml(content: string): boolean {
  const lines = content
    .slice(0, 100 * START)
    .split(/[\r\n]+/, START)
    .filter((line) => !/^\s*(#|$)|^(---|\.\.\.|%YAML)(\s|$)/.test(line))
    .slice(0, 30);
  const isKey = (line: string): boolean => /^[^,;|]+:(\s|$)/.test(line);
  const margin = lines[0]?.search(/\S/) ?? 0;
  const outer = lines.filter((line) => line.search(/\S/) <= margin);
  if (!outer.every((line) => isKey(line) || /^\s*(- |[\]}])/.test(line))) return false;
  const others = lines.filter((line) => !isKey(line) && !/^\s*(- |[[\]{}])/.test(line));
  return outer.length > 0 && !others.some((line) => /(^|[,;|\t])\s*"?user/i.test(line));
}

const startsWithHeader = (content: string): boolean => /^"?user"?\s*([,;|]|host\b|$)/im.test(content.slice(0, 200));

/** The content decides where it can, since standard input has no name. Whatever is nothing else is read as a table. */
export function formatOf({ text, workbook, fileName = '' }: FileToTell): ImportFormat {
  if (workbook !== undefined) return 'table';
  const isNamedYaml = /\.ya?ml$/i.test(fileName);
  if (isNamedYaml && !namesOurFormat(text) && !startsWithHeader(text)) return 'yaml';
  if (looksLikeJson(text)) return 'json';
  if (looksLikeDump(text)) return 'dump';
  return looksLikeYaml(text) ? 'yaml' : 'table';
}
