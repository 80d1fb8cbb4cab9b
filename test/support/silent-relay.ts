import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** Passes connections on to a Postgres on loopback, and can stop doing so without a word to the client. */
export async function startSilentRelay(databaseUrl: string) {
  const links = new Set<{ near: Socket; far: Socket; sends: boolean; answers: boolean }>();
  let losing: RegExp | undefined;
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (near) => {
    const far = connect({ port: Number(new URL(databaseUrl).port), host: '127.0.0.1', noDelay: true });
    const link = { near, far, sends: true, answers: true };
    links.add(link);
    near.on('error', () => {}).on('close', () => far.destroy());
    near.on('end', () => link.answers && far.end());
    far.on('error', () => {}).on('close', () => link.answers && near.destroy());
    far.on('data', (data) => link.answers && near.write(data));
    near.on('data', (data) => {
      if (losing?.test(data.toString())) [losing, link.answers] = [undefined, false];
      if (link.sends) far.write(data);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: Object.assign(new URL(databaseUrl), { port: (server.address() as AddressInfo).port }).href,
    /** The open connections carry nothing more. New ones work. */
    silence() {
      for (const link of links) Object.assign(link, { sends: false, answers: false });
    },
    /** The next statement that matches is run, and its answer is lost. */
    loseAnswerTo(statement: RegExp) {
      losing = statement;
    },
    hasLostAnswer: () => losing === undefined,
    async close() {
      for (const { near } of links) near.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
