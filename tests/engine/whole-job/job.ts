// One small job that cites, matches, dedupes, searches and reports in parts, and a model that does it rightly.

import { questionIn } from '../../actions/matching/rig.js';
import { createProject, IO, STAGING, type TestProject, WORKFLOW } from '../../support/project.js';
import { prose } from '../../support/sized.js';
import { SEEDS } from '../../support/workflow.js';

const JOB = `
  defaults: { concurrency: 1, max_tokens: 100 }
  actions:
    - name: supplier
      data_source: suppliers
      prompt: "Name the supplier: {{ source.text }}"
      schema: { name: string }
    - name: facts
      prompt: "List the duties: {{ source.content }}"
      schema: [{ party: string, duty: string, quote: string }]
      cite: quote
    - name: known
      kind: match
      query: "{{ facts.party }}"
      in: supplier
      prompt: Find the supplier.
    - name: company
      kind: dedupe
      dependencies: known
      query: "{{ facts.party }}"
      prompt: Find the duplicates.
    - name: rule
      kind: search
      dependencies: company
      query: "{{ facts.duty }}"
      in: seed.manual
      k: 1
      embedding: openai:text-embedding-3-small
      context_scope: { seed_path: { manual: manual.json } }
    - name: report
      dependencies: rule
      granularity: all
      in_parts: { size: 500 }
      prompt: |
        Report on these duties.
        {% for r in records %}
        - {{ r.facts.quote }} {{ r.known.matched }} {{ r.company.size }} {{ r.rule.hits }}
        {% endfor %}
      schema: { duties: integer }
`;

/** No duty shares a word with its rule, so only the embeddings can find it. */
const MANUAL = [prose(100, 'Money: '), prose(100, 'Automobile: '), prose(100, 'Login: ')];
const LETTERS = {
  'a.txt': 'Acme must refund 1. Bolt must lend a car 2. Zed must keep a password 3.',
  'b.txt': 'Acme Ltd must lend a car 4. Bolt must refund 5.',
  'c.txt': 'Bolt Inc must keep a password 6.',
};
const INVENTED = { party: 'Nobody', duty: 'paint', quote: 'Walls are painted green every week.' };

const duty = (party: string, file: string, supplier: string | null, size: number, rule: number) => ({
  party,
  file,
  supplier,
  size,
  rule,
});

/** This is what `outcomeOf` gives after a whole run. */
export const EXPECTED = {
  duties: [
    duty('Acme', 'a.txt', 'Acme Ltd', 2, 0),
    duty('Bolt', 'a.txt', 'Bolt Inc', 3, 1),
    duty('Zed', 'a.txt', null, 1, 2),
    duty('Acme Ltd', 'b.txt', 'Acme Ltd', 2, 1),
    duty('Bolt', 'b.txt', 'Bolt Inc', 3, 0),
    duty('Bolt Inc', 'c.txt', 'Bolt Inc', 3, 2),
  ],
  filtered: [{ action_name: 'facts', relative_path: 'a.txt' }],
  report: [{ duties: 6, levels: 2 }],
};

export function outcomeOf(project: TestProject) {
  const [known, company, rule] = ['known', 'company', 'rule'].map((action) => project.contents(action));
  return {
    duties: project
      .records('facts')
      .map(({ content, metadata }, at) =>
        duty(
          content.party,
          metadata.citation.file,
          known[at].match?.name ?? null,
          company[at].size,
          MANUAL.indexOf(rule[at].hits[0]),
        ),
      ),
    filtered: project.query("SELECT action_name, relative_path FROM record_disposition WHERE disposition = 'filtered'"),
    report: project.records('report').map(({ content, metadata }) => ({
      ...content,
      levels: Math.max(...metadata.parts.map(({ level }) => level)),
    })),
  };
}

/** Says which of the job's calls this is. */
export function purposeOf({ prompt, messages }): string {
  if (prompt.includes('<answer for')) return 'combine';
  if (messages.some(({ role }) => role === 'assistant')) return 'correct';
  return /Name|List|Report|supplier|duplicates/.exec(prompt)[0];
}

function dutiesIn({ prompt }) {
  return [...prompt.matchAll(/([A-Z][\w ]+) must ([a-z ]+) \d\./g)].map(([quote, party, duty]) => ({
    party,
    duty,
    quote,
  }));
}

export function answer(call) {
  const { prompt } = call;
  const purpose = purposeOf(call);
  if (purpose === 'Name') return { json: { name: prompt.split(': ').at(-1) } };
  if (purpose === 'List' || purpose === 'correct') {
    const duties = dutiesIn({ prompt: call.messages.find(({ role }) => role === 'user').content });
    return { json: prompt.includes('Zed') ? [INVENTED, ...duties] : duties };
  }
  if (purpose === 'Report') return { json: { duties: dutiesIn(call).length } };
  if (purpose === 'combine') {
    const counts = [...prompt.matchAll(/"duties":\s*(\d+)/g)].map(([, count]) => Number(count));
    return { json: { duties: counts.reduce((sum, count) => sum + count) } };
  }
  const { record, candidates } = questionIn(call);
  const [name] = record.split(' ');
  return { json: { same: candidates.flatMap((text, index) => (text.startsWith(name) ? [index + 1] : [])) } };
}

export function jobProject() {
  const letters = Object.entries(LETTERS).map(([name, text]) => [`${STAGING}/${name}`, text]);
  const files = {
    [WORKFLOW]: JOB,
    [`${IO}/suppliers/list.csv`]: 'text\nAcme Ltd\nBolt Inc\n',
    [`${SEEDS}/manual.json`]: MANUAL,
    ...Object.fromEntries(letters),
  };
  return createProject(files, answer);
}
