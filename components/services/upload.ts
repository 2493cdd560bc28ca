import type { Result } from '@/lib/navigation/result';

/** Posts a file to a route handler. Unlike fetch, this tells how much of it has been sent. */
export function upload<Value>(
  url: string,
  file: File,
  onProgress: (share: number) => void,
  signal: AbortSignal,
): Promise<Result<Value>> {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open('POST', url);
    request.responseType = 'json';
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onloadend = () => {
      const body: unknown = request.response;
      if (request.status === 200) resolve({ ok: true, value: body as Value });
      else if (request.status === 401) resolve({ ok: false, kind: 'signed-out', message: 'Your sign-in has ended.' });
      else if (body) resolve(body as Result<Value>);
      else
        resolve({
          ok: false,
          kind: 'unreachable',
          message:
            'The console did not take the file. A proxy in front of it may limit the size; `portcullis firewall check` has no limit.',
        });
    };
    signal.addEventListener('abort', () => request.abort());
    request.send(file);
  });
}
