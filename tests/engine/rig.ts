import { createProject, dedent, STAGING, type TestProject, WORKFLOW } from '../support/project.js';

/** A row has an `id`, and may have `items` to be split into, a `team`, and `bad` to make `check` fail. */
const TOOLS = `
  export const copy = ({ source }) => ({ id: source.id });
  export const split = ({ source }) => source.items?.map((item) => ({ item })) ?? null;
  export const twice = () => [{ half: 1 }, { half: 2 }];
  export const see = ({ seed, ...namespaces }) => namespaces;
  export const slowly = ({ parts }) => new Promise((resolve) => setTimeout(resolve, parts.item === 2 ? 50 : 0, parts));
  export function check({ source }) {
    if (source.bad && !process.env.HEALED) throw new Error('Bad row');
    return { id: source.id, team: source.team };
  }

  export const list = (members) => ({ ids: members.map(({ source }) => source.id).join(' ') });
  export const count = (members) => ({ count: members.length });
  export const reverse = (members) => members.toReversed();
  export const first = (members) => [members[0]];
  export const last = (members) => [members.at(-1)];
  export const pair = () => [{ source_index: [2, 0], data: { paired: true } }];
  export const mixed = (members) => [members[0], { count: members.length }];
  export const refuse = () => { throw new Error('Bad group'); };
`;

/** Each line of `actions` is the inside of a tool action's map. */
export function workflowOf(actions: string, defaults = ''): string {
  const lines = dedent(actions).trim().split('\n');
  return `name: main\ndefaults: { ${defaults} }\nactions:\n${lines.map((line) => `  - { kind: tool, ${line} }\n`).join('')}`;
}

export const rows = (...ids: string[]) => ids.map((id) => ({ id }));

/** `inputs` are files in the staging folder. */
export function projectOf(actions: string, inputs: Record<string, unknown>, defaults = '') {
  const staged = Object.entries(inputs).map(([name, content]) => [`${STAGING}/${name}`, content]);
  return createProject({
    [WORKFLOW]: workflowOf(actions, defaults),
    'tools/steps.js': TOOLS,
    ...Object.fromEntries(staged),
  });
}

export async function ran(...parts: Parameters<typeof projectOf>) {
  const project = await projectOf(...parts);
  const { error } = await project.run();
  if (error) throw new Error(error.message);
  return project;
}

/** What an action that uses `see` was given under one name, for each of its records. */
export const seen = (project: TestProject, action: string, namespace: string) =>
  project.contents(action).map((content) => content[namespace]);

export function fates(project: TestProject, action: string): Record<string, number> {
  const sql = 'SELECT disposition, count(*) AS count FROM record_disposition WHERE action_name = ? GROUP BY 1';
  return Object.fromEntries(project.query(sql, action).map(Object.values));
}

export const idsOf = (project: TestProject, action: string) =>
  project.records(action).map(({ target_id }) => target_id);

export const parentsOf = (project: TestProject, id: string) =>
  project
    .query('SELECT parent_target_id FROM record_parents WHERE target_id = ? ORDER BY 1', id)
    .flatMap(Object.values);

export const unprocessed = (project: TestProject, action: string) =>
  project.records(action).map(({ _unprocessed }) => _unprocessed === true);

export const callsOf = ({ results }) =>
  Object.fromEntries(results.map(({ action_name, calls_made }) => [action_name, calls_made]));
