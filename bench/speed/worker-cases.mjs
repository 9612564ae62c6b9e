import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { AGAC, IO, jsonLines, medians, runAgac, WORKFLOW, withProject } from './measure.mjs';
import { chainOn, withVendor } from './model-cases.mjs';

const ROWS = `${IO}/staging/rows.jsonl`;

/** Resolves once the program has printed `sign`. */
async function started(command, args, options, sign) {
  const child = spawn(command, args, options);
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => String(text).includes(sign) && resolve());
    child.on('error', reject).on('exit', () => reject(new Error(`${command} has ended.`)));
  });
  return child;
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return String(port);
}

/** Jobs a second, over the whole of a coordinator's process, and over its time on a processor. */
function rateOf(files, jobs, { workers, concurrency, env }) {
  return withProject(files, async (root) => {
    const port = await freePort();
    const flags = ['--queue', `redis://127.0.0.1:${port}`];
    const children = [
      await started('redis-server', ['--port', port, '--bind', '127.0.0.1', '--save', ''], { cwd: root }, 'Ready'),
    ];
    try {
      const worker = [AGAC, 'worker', ...flags, '--concurrency', String(concurrency)];
      for (let count = 0; count < workers; count++)
        children.unshift(await started(process.execPath, worker, { cwd: root, env }, 'at a time'));
      const { seconds, cpuSeconds } = await runAgac(root, jobs, { flags, env });
      return { rate: jobs / seconds, ceiling: jobs / cpuSeconds };
    } finally {
      for (const child of children) child.kill('SIGKILL');
    }
  });
}

const perSecond = (rate) => `${rate.toFixed(0)} a second`;

export async function workers(rounds) {
  const calling = (records, count, env) =>
    rateOf({ ...chainOn('text'), [ROWS]: jsonLines(records) }, 3 * records, { workers: count, concurrency: 16, env });
  const { one, four } = await medians(rounds, () =>
    withVendor(250, async (env) => ({
      one: (await calling(600, 1, env)).rate,
      four: (await calling(2400, 4, env)).rate,
    })),
  );
  const quickTool = {
    'agent_actions.yml': '{}',
    [WORKFLOW]: 'actions: [{ name: size, kind: tool, impl: size }]',
    'tools/size.js': 'export const size = ({ source }) => ({ size: source.text.length });',
    [ROWS]: jsonLines(30_000),
  };
  const fed = await medians(rounds, () => rateOf(quickTool, 30_000, { workers: 1, concurrency: 256, env: {} }));
  const called = await medians(rounds, () =>
    withVendor(0, (env) =>
      rateOf({ ...chainOn('text'), [ROWS]: jsonLines(5000) }, 15_000, { workers: 1, concurrency: 256, env }),
    ),
  );
  const ceilingRow = (name, { rate, ceiling }) => ({
    name,
    agac: `${perSecond(rate)}; ${perSecond(ceiling)} of its own processor time`,
  });
  return [
    {
      name: 'Calls of about 250 ms, 16 to a worker: 4 workers against 1',
      agac: perSecond(four),
      baseline: perSecond(one),
      ratio: `${(four / one).toFixed(2)}×`,
      target: '≥ 3.5×',
      isMet: four / one >= 3.5,
    },
    ceilingRow('The jobs that one coordinator feeds: a quick tool', fed),
    ceilingRow('Model calls with no latency', called),
  ];
}
