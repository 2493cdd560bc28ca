'use client';

import { useState, type ReactNode } from 'react';
import { decodeText, isZip, type DecodedText } from '@/lib/base/util/decode';
import { fileSizeProblem } from '@/lib/base/util/limits';
import { Field } from './fields';

export const FILE_INPUT_STYLE =
  'block w-full text-muted file:mr-3 file:h-8 file:rounded-md file:border file:border-edge file:bg-panel file:px-3 file:font-medium file:text-ink';

export interface ChosenFile extends DecodedText {
  name: string;
  /** An .xlsx file comes in base64, in place of the text. */
  workbook?: string;
}

interface FileFieldProps {
  label: string;
  accept: string;
  hint?: ReactNode;
  onChange(file: ChosenFile | undefined): void;
}

async function readFile(file: File, takesWorkbooks: boolean): Promise<ChosenFile> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  if (!takesWorkbooks || !isZip(bytes)) return { ...decodeText(bytes), name: file.name };
  const address = await new Promise<string>((resolve) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.readAsDataURL(new Blob([bytes]));
  });
  return { name: file.name, text: '', guessed: false, workbook: address.slice(address.indexOf(',') + 1) };
}

export function FileField({ label, accept, hint, onChange }: FileFieldProps): ReactNode {
  const [remark, setRemark] = useState<ReactNode>();
  const read = async (file: File | undefined): Promise<void> => {
    const decoded = file && !fileSizeProblem(file.size) ? await readFile(file, accept.includes('.xlsx')) : undefined;
    const problem = file && (fileSizeProblem(file.size) ?? decoded?.problem);
    setRemark(
      (problem && (
        <span role="alert" className="text-danger">
          {problem}
        </span>
      )) ||
        (decoded?.guessed && (
          <span className="text-warn">Not UTF-8, so it was read as Windows-1252. Check any accented letters.</span>
        )),
    );
    onChange(decoded && !problem ? decoded : undefined);
  };
  return (
    <Field label={label} hint={remark || hint}>
      {(control) => (
        <input
          type="file"
          accept={accept}
          className={FILE_INPUT_STYLE}
          {...control}
          // The input is cleared, because choosing the same file again after editing it would raise no change.
          onClick={({ currentTarget }) => (currentTarget.value = '')}
          onChange={({ target }) => read(target.files?.[0])}
        />
      )}
    </Field>
  );
}
