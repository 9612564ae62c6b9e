import { createProject, STAGING, WORKFLOW } from '../../support/project.js';
import { prose } from '../../support/sized.js';

export const ROWS = `${STAGING}/rows.json`;
export const PROMPT = 'Count these {{ records | length }} notes.{% for r in records %}\\n- {{ r.text }}{% endfor %}';

/** Each takes about 30 tokens. */
export function rows(count: number) {
  return Array.from({ length: count }, (_, index) => ({ text: `m${index + 1} ${prose(22 + (index % 7))}` }));
}

export function membersIn({ prompt }): string[] {
  return prompt.match(/\bm\d+\b/g) ?? [];
}

export const isCombining = ({ prompt }) => prompt.includes('<answer for');

/** Counts a request's members, and adds the counts of the answers in it. */
export function countIn(call): number {
  const counts = [...call.prompt.matchAll(/count\W+(\d+)/g)].map(([, count]) => Number(count));
  return counts.reduce((sum, count) => sum + count, membersIn(call).length);
}

export const refusal = (message: string) => ({ status: 400, body: { error: { message } } });
export const tokensIn = ({ prompt }) => Math.ceil(prompt.length / 4);

interface Server {
  window?: number;
  tokensOf?(call): number;
  /** Gives the response to a request that is larger than the window. */
  whenOver?(window: number, call): unknown;
  answer?(call): unknown;
}

export async function groupProject(settings: string, count: number, server: Server = {}, files = {}) {
  const {
    window = 1000,
    tokensOf = tokensIn,
    whenOver = () => refusal(`This model's maximum context length is ${window} tokens.`),
    answer = (call) => ({ json: { count: countIn(call) } }),
  } = server;
  const answered = [];
  const respond = (call) => {
    if (tokensOf(call) > window) return whenOver(window, call);
    answered.push(call);
    return { usage: { inputTokens: tokensOf(call), outputTokens: 5 }, ...(answer(call) as object) };
  };
  const defaults = { prompt: `"${PROMPT}"`, schema: '{ count: integer }', granularity: 'file' };
  const isSet = (key: string) => new RegExp(`^${key}:`, 'm').test(settings.replace('json_mode', 'schema'));
  const usual = Object.entries(defaults).flatMap(([key, value]) => (isSet(key) ? [] : `${key}: ${value}`));
  const lines = [...usual, ...settings.split('\n')].map((line) => `    ${line}`).join('\n');
  const workflow = `actions:\n  - name: report\n${lines}\n`;
  const project = await createProject({ [WORKFLOW]: workflow, [ROWS]: rows(count), ...files }, respond);
  return Object.assign(project, { answered });
}

/** Walks the input again, though nothing that is sent has changed. */
export function runAgain(project, options = {}) {
  project.write({ [ROWS]: `${project.read(ROWS)} ` });
  return project.run(options);
}

export function expectedMembers(count: number): string[] {
  return rows(count)
    .map(({ text }) => text.split(' ')[0])
    .sort();
}
