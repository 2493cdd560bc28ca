import * as z from 'zod';
import { fileSizeProblem } from '@/lib/base/util/limits';
import { looksLikeJson } from './snapshot';

export const importFile = z.object({
  text: z.string().default(''),
  /** An .xlsx file comes here in base64, in place of the text. */
  workbook: z.string().optional(),
  /** The name is used only in the plan's title, and so in history. */
  fileName: z.string().max(300).optional(),
  /** The plan also reports what the server has and a snapshot lacks. */
  strict: z.boolean().default(false),
});

export type ImportFile = z.output<typeof importFile>;

export function isSnapshotFile({ text, workbook }: ImportFile): boolean {
  return workbook === undefined && looksLikeJson(text);
}

export function importProblem(file: ImportFile): string | undefined {
  const tooLarge = fileSizeProblem(file.text.length + ((file.workbook?.length ?? 0) * 3) / 4);
  if (tooLarge || !file.strict || isSnapshotFile(file)) return tooLarge;
  return 'Only a snapshot can be compared strictly. A table of accounts does not describe a whole server.';
}
