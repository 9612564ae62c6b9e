// A group of 3,000 members in a window of 4,096 tokens. The stand-in model only counts, so this measures the method.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { countTokens } from 'gpt-tokenizer/encoding/o200k_base';
import { IO, query, SETTINGS, startCommand, startVendor, WORKFLOW, writeFiles } from '../reliability/rig.mjs';

const MEMBERS = 3000;
const WINDOW = 4096;
const ADDITIONS = 10;
const WORDS = 'the river rose after a long rain and people moved their goods to higher ground before night'.split(' ');

const ACTIONS = `actions:
  - name: report
    granularity: file
    context_window: ${WINDOW}
    prompt: "Sum up these notes.{% for r in records %}\\n- {{ r.text }}{% endfor %}"
    schema: { count: integer, summary: string }
`;

const prose = (words) => Array.from({ length: words }, (_, index) => WORDS[index % WORDS.length]).join(' ');
const memberOf = (number) => ({ text: `m${number} ${prose(15 + ((number * 37) % 50))}` });
const membersIn = (prompt) => prompt.match(/\bm\d+\b/g) ?? [];

/** The answer's length changes with what it sums up, as a model's would. */
function answerTo(prompt) {
  const counts = [...prompt.matchAll(/"count":(\d+)/g)].map(([, count]) => Number(count));
  const count = counts.reduce((sum, each) => sum + each, membersIn(prompt).length);
  return { count, summary: prose(80 + ((count * 53) % 120)) };
}

export async function measure() {
  const root = mkdtempSync(join(tmpdir(), 'agac-quality-'));
  const prompts = [];
  const vendor = await startVendor((prompt) => {
    prompts.push(prompt);
    return answerTo(prompt);
  });
  const run = async (members) => {
    writeFiles(root, { [`${IO}/staging/notes.json`]: JSON.stringify(members) });
    const { status, stderr } = await startCommand(root, vendor, ['run']).done;
    if (status !== 0) throw new Error(`The run ended with ${status}:\n${stderr}`);
    return prompts.splice(0);
  };
  try {
    writeFiles(root, { 'agent_actions.yml': SETTINGS, [WORKFLOW]: ACTIONS });
    const members = Array.from({ length: MEMBERS }, (_, index) => memberOf(index));
    const first = await run(members);
    const levels = callsByLevel(root, first.length).length;
    const added = [];
    for (let turn = 0; turn < ADDITIONS; turn++) {
      const place = Math.round((turn * MEMBERS) / (ADDITIONS - 1));
      const { length } = await run(members.toSpliced(place, 0, memberOf(MEMBERS + turn)));
      added.push(callsByLevel(root, length));
    }
    return [coverageOf(first, levels), costOf(added)];
  } finally {
    vendor.close();
    rmSync(root, { recursive: true, force: true });
  }
}

/** Counts, for each level of the stored tree, how many of the latest calls were made for it. */
function callsByLevel(root, latest) {
  const [parts] = query(root, "SELECT metadata -> 'parts' FROM steps WHERE action = 'report' AND content IS NOT NULL");
  const [answers] = query(root, 'SELECT answers FROM groups');
  const fresh = new Set(query(root, `SELECT id FROM answers ORDER BY id DESC LIMIT ${latest}`));
  const levels = JSON.parse(parts).flatMap(({ level, attempts }) => Array(attempts).fill(level));
  const counts = Array(Math.max(...levels)).fill(0);
  for (const [index, id] of JSON.parse(answers).entries()) if (fresh.has(id)) counts[levels[index] - 1] += 1;
  return counts;
}

function coverageOf(prompts, levels) {
  const times = new Map();
  for (const member of prompts.flatMap(membersIn)) times.set(member, (times.get(member) ?? 0) + 1);
  const once = [...times.values()].filter((count) => count === 1).length;
  const largest = Math.max(...prompts.map((prompt) => countTokens(prompt)));
  return {
    name: 'A group of 3,000 members in a window of 4,096',
    measured: `${once} in exactly one part; ${prompts.length} calls on ${levels} levels, the largest of ${largest} tokens`,
    target: 'Each member in exactly one part',
    isMet: once === MEMBERS && largest < WINDOW,
  };
}

function costOf(added) {
  const most = Math.max(...added.flat());
  const mean = added.flat().reduce((sum, calls) => sum + calls, 0) / added.length;
  return {
    name: `One more member, at each of ${ADDITIONS} places`,
    measured: `At most ${most} for a level; ${mean.toFixed(1)} calls in all, on average`,
    target: 'At most two calls for each level',
    isMet: most <= 2,
  };
}
