import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/** A webhook's receiver. `answer` gives the status for a message, or nothing to leave the request hanging. */
export async function startReceiver() {
  const receiver = { url: '', offered: [], taken: [], answer: () => 200, stop };
  const server = createServer(async (request, response) => {
    const message = JSON.parse(await text(request).catch(() => 'null'));
    if (!message) return;
    receiver.offered.push(message);
    const status = await receiver.answer(message);
    if (status === 200) receiver.taken.push(message);
    if (status) response.writeHead(status, { location: '/elsewhere' }).end();
  });
  function stop() {
    server.close();
    server.closeAllConnections();
  }
  await once(server.listen(0, '127.0.0.1'), 'listening');
  receiver.url = `http://127.0.0.1:${server.address().port}/hooks/hook-Secret`;
  return receiver;
}
