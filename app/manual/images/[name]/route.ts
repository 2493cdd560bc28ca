import { readFile } from 'node:fs/promises';
import { runtime } from '@/lib/entry/console/runtime';

export async function GET(_: Request, { params }: { params: Promise<{ name: string }> }): Promise<Response> {
  const { name } = await params;
  const path = `${runtime().folder}/docs/images/${name}`;
  const picture =
    /^[a-z-]+\.png$/.test(name) && (await readFile(/* turbopackIgnore: true */ path).catch(() => undefined));
  if (!picture) return new Response('There is no such picture.', { status: 404 });
  return new Response(new Uint8Array(picture), { headers: { 'content-type': 'image/png' } });
}
