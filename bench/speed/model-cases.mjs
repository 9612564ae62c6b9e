import { fork } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  besideThis,
  IO,
  inSeconds,
  jsonLines,
  medians,
  ratioRow,
  runAgac,
  timed,
  WORKFLOW,
  withProject,
} from './measure.mjs';

const CONCURRENCY = 64;
const flags = ['--concurrency', String(CONCURRENCY)];
const ROWS = `${IO}/staging/rows.jsonl`;

export function chainOn(field) {
  return {
    'agent_actions.yml': 'default_agent_config: { model_vendor: openai, model_name: gpt-4o-mini }',
    [WORKFLOW]: `
defaults: { schema: { text: string } }
actions:
  - { name: topic, prompt: "Name the topic of: {{ source.${field} }}" }
  - { name: angle, prompt: "Find an angle on: {{ topic.text }}" }
  - { name: title, prompt: "Write a title for: {{ angle.text }}" }
`,
  };
}

export async function withVendor(meanLatencyMs, use) {
  const vendor = fork(besideThis('vendor.mjs'), [String(meanLatencyMs)]);
  const [port] = await once(vendor, 'message');
  const secondsOfLatency = async () => {
    vendor.send('sum');
    return (await once(vendor, 'message'))[0] / 1000;
  };
  try {
    return await use({ OPENAI_BASE_URL: `http://127.0.0.1:${port}/v1`, OPENAI_API_KEY: 'unchecked' }, secondsOfLatency);
  } finally {
    vendor.kill();
  }
}

export async function latency(rounds) {
  const records = 5500;
  const { seconds, limit } = await medians(rounds, () =>
    withVendor(250, (env, secondsOfLatency) =>
      withProject({ ...chainOn('text'), [ROWS]: jsonLines(records) }, async (root) => ({
        seconds: (await runAgac(root, 3 * records, { flags, env })).seconds,
        limit: (await secondsOfLatency()) / CONCURRENCY,
      })),
    ),
  );
  const share = limit / seconds;
  const name = '16,500 calls of about 250 ms, 64 in flight; against the limit';
  return [
    {
      name,
      agac: inSeconds(seconds),
      baseline: inSeconds(limit),
      ratio: `${(100 * share).toFixed(1)}%`,
      target: '≥ 94%',
      isMet: share >= 0.94,
    },
  ];
}

export async function overhead(rounds) {
  const records = 4000;
  const { agac, bare } = await medians(rounds, () =>
    withVendor(0, (env) =>
      withProject({ ...chainOn('text'), [ROWS]: jsonLines(records) }, async (root) => ({
        bare: (await timed([besideThis('baselines/sdk.mjs'), join(root, ROWS)], { env })).seconds,
        agac: (await runAgac(root, 3 * records, { flags, env })).seconds,
      })),
    ),
  );
  return [ratioRow('12,000 calls, no latency; against the bare SDK', agac, bare, 0.8)];
}

export async function documents(rounds) {
  const count = 10_000;
  const body = 'The supplier shall deliver the goods within thirty days of the order. '.repeat(30);
  const files = Array.from({ length: count }, (_, number) => [
    `${IO}/staging/${number}.md`,
    `# Agreement ${number}\n\n${body}`,
  ]);
  const { first, again } = await medians(rounds, () =>
    withVendor(0, (env) =>
      withProject({ ...chainOn('content'), ...Object.fromEntries(files) }, async (root) => {
        const first = (await runAgac(root, 3 * count, { flags, env })).seconds;
        appendFileSync(join(root, IO, 'staging/5000.md'), 'One more clause.');
        return { first, again: (await runAgac(root, 3, { flags, env })).seconds };
      }),
    ),
  );
  return [ratioRow('One of 10,000 documents changed; against the first run', again, first, 0.15)];
}
