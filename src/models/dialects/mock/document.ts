/** Holds the parts of a prompt that look like its data rather than its instructions. */
interface Document {
  /** These come from lines like `Owner: Sales` and `"owner": "Sales"`. Each label is split into lower-case words. */
  labelled: { label: string[]; value: string }[];
  sentences: string[];
}

const INSTRUCTION = new RegExp(
  '^(?:you are|your (?:task|job|answer)|given|based on|using|for each|extract|summari[sz]e|classify|categori[sz]e|' +
    'identify|list|find|read|write|rewrite|translate|draft|rate|score|decide|choose|pick|give|return|answer|reply|' +
    'respond|output|judge|promise|use|include|quote|keep|leave|say|do not|never|only)\\b(?!:)|\\b(?:JSON|schema|the following)\\b',
  'i',
);
const JSON_FIELD = /"([\w -]{1,40})"\s*:\s*("(?:[^"\\\n]|\\["\\/bfnrt]|\\u[\da-f]{4})*"|[\w.+-]+|[[{]),?/gi;
const LABEL = /^(\p{L}[\p{L}\d _-]{0,39}):\s+(.+)$/u;
const LEAD_IN = /^([^:]+):\s+(.+)$/;
const MARKUP = /^[\s#>*•-]+|\*\*|<\/?\w+(?: [^<>]{0,200})?>/g;
/** This limit keeps the mock quick on a whole book. */
const LONGEST_READ = 20_000;

export function documentIn(prompt: string): Document {
  const text = prompt.replace(JSON_FIELD, asLabelledLine).slice(0, LONGEST_READ);
  const document: Document = { labelled: [], sentences: [] };
  const instructions: string[] = [];
  for (const line of text.split('\n').map((written) => withoutLeadIn(written.replace(MARKUP, '').trim()))) {
    if (!/[\p{L}\d]/u.test(line) || line.endsWith(':')) continue;
    const [, label, value] = LABEL.exec(line) ?? [];
    if (label !== undefined && value !== undefined) document.labelled.push({ label: wordsOf(label), value });
    for (const sentence of (value ?? line).split(/(?<=[.!?])\s+(?=\p{Lu})|(?<=。)/u)) {
      const isInstruction = value === undefined && INSTRUCTION.test(sentence);
      (isInstruction ? instructions : document.sentences).push(sentence);
    }
  }
  return document.sentences.length > 0 ? document : { ...document, sentences: instructions };
}

/** In `List the duties, each with its wording: TEXT`, only what follows the colon is data. */
function withoutLeadIn(line: string): string {
  const [, leadIn, rest] = LEAD_IN.exec(line) ?? [];
  return leadIn !== undefined && rest !== undefined && !LABEL.test(line) && INSTRUCTION.test(leadIn) ? rest : line;
}

/** `dueDate`, `due_date` and `Due date` all give `due` and `date`. A plural's final s is dropped. */
export function wordsOf(text: string): string[] {
  const spaced = text.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ').toLowerCase();
  return (spaced.match(/[\p{L}\d]+/gu) ?? []).map((word) => word.replace(/(?<=..)s$/, ''));
}

function asLabelledLine(_field: string, name: string, value: string): string {
  const text = value.startsWith('"') ? JSON.parse(value.replace(/\p{Cc}/gu, ' ')) : value.replace(/^[[{]$/, '');
  return `\n${name}: ${text}\n`;
}
