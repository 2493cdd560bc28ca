// The floor for any proxy in Node: it copies bytes and checks nothing.
import { connect, createServer } from 'node:net';

const [port, serverPort] = process.argv.slice(2).map(Number);
createServer({ noDelay: true }, (client) => {
  const server = connect({ port: serverPort, host: '127.0.0.1', noDelay: true });
  client.on('error', () => server.destroy()).pipe(server);
  server.on('error', () => client.destroy()).pipe(client);
}).listen(port, '127.0.0.1', () => console.log('ready'));
