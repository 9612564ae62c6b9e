import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import {
  AGAC,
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
import { timeSite } from './site.mjs';

const ROWS = `${IO}/staging/rows.jsonl`;
/** A command that takes a fraction of a second is timed this many times as often. */
const MORE_OFTEN = 3;

function withTools(records, use) {
  const files = {
    'agent_actions.yml': '',
    'tools/transforms.mjs': readFileSync(besideThis('baselines/transforms.mjs')),
    [ROWS]: jsonLines(records),
    [WORKFLOW]: `
actions:
  - { name: shout, kind: tool, impl: shout }
  - { name: count, kind: tool, impl: count, dependencies: shout }
  - { name: measure, kind: tool, impl: measure, dependencies: count }
`,
  };
  return withProject(files, async (root) => use(root, await runAgac(root, 3 * records)));
}

export async function tools(rounds) {
  const records = 100_000;
  const { agac, bare, again, bytes } = await medians(rounds, () =>
    withTools(records, async (root, run) => ({
      agac: run.seconds,
      bare: (await timed([besideThis('baselines/inserts.mjs'), join(root, ROWS), join(root, 'bare.db')])).seconds,
      again: (await runAgac(root, 0)).seconds,
      bytes: statSync(join(root, IO, 'outputs.db')).size,
    })),
  );
  const unchanged = ratioRow('The same, unchanged; against the first run', again, agac, 0.05);
  return [
    ratioRow('Three tools, 100,000 records; against bare inserts', agac, bare, 4),
    { ...unchanged, target: '≤ 0.05×, or 1 s', isMet: unchanged.isMet || again <= 1 },
    { name: 'Its store, per output record', agac: `${Math.round(bytes / (3 * records))} bytes` },
  ];
}

async function timeReaders(root, records) {
  const agac = (...args) => timed([AGAC, ...args], { cwd: root });
  const last = await agac('preview', '-a', 'measure', '--offset', String(records - 1), '--json');
  const id = JSON.parse(last.stdout)[0].target_id.slice(0, 13);
  return medians(MORE_OFTEN, async () => ({
    preview: (await agac('preview', '-a', 'measure')).seconds,
    status: (await agac('status')).seconds,
    lineage: (await agac('lineage', id)).seconds,
  }));
}

export async function million(rounds) {
  const measure = (records) =>
    medians(rounds, () =>
      withTools(records, async (root, { seconds, megabytes }) => ({
        seconds,
        megabytes,
        ...(await timeReaders(root, records)),
        ...(await timeSite(root, records)),
      })),
    );
  const [small, medium, large] = [await measure(1000), await measure(100_000), await measure(1_000_000)];
  const growth = large.megabytes / medium.megabytes;
  return [
    ratioRow('1,000,000 records; against 100,000', large.seconds, medium.seconds, 12),
    {
      name: 'Their peak memory',
      agac: `${Math.round(large.megabytes)} MB`,
      baseline: `${Math.round(medium.megabytes)} MB`,
      ratio: `${growth.toFixed(2)}×`,
      target: '≤ 1.5×, under 400 MB',
      isMet: growth <= 1.5 && large.megabytes < 400,
    },
    ...['preview', 'status', 'lineage'].map((command) =>
      ratioRow(`\`${command}\` on 1,000,000; against 1,000`, large[command], small[command], 2),
    ),
    {
      name: 'The site on 1,000,000: its slowest answer',
      agac: inSeconds(large.slowestAnswer),
      target: '≤ 1 s',
      isMet: large.slowestAnswer <= 1,
    },
    { name: 'Its search for the last record', agac: inSeconds(large.search) },
  ];
}

export async function help(rounds) {
  const { agac, node } = await medians(rounds * MORE_OFTEN, async () => ({
    agac: (await timed([AGAC, '--help'])).seconds,
    node: (await timed(['-e', '0'])).seconds,
  }));
  return [ratioRow('`agac --help`; against `node -e 0`', agac, node, 2.5)];
}
