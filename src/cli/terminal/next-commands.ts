import { Diagnostics } from '../../base/diagnostic.js';
import { shellQuote } from '../../base/shell.js';
import { readProjectOutline } from '../../workflow/config/project-config.js';
import { findProject } from '../../workflow/project/project.js';
import { maskKeyShapes, Secrets } from '../../workflow/project/secrets.js';

export interface NextCommands {
  same: string;
  /** This is the same command without `--limit` and `--select`. */
  whole: string;
}

/** Gives the typed command, to be typed again. `--fresh` is left out, since it would discard what was just paid for. */
export function commandsAfter(words: readonly string[], vars: Readonly<Record<string, unknown>> = {}): NextCommands {
  const listed = () => readProjectOutline(findProject('.', {}), new Diagnostics()).outline.secrets;
  const secrets = new Secrets({}, Object.keys(vars).length > 0 ? listed() : []);
  const without = (...flags: string[]): string => {
    const isDropped = (word: string, index: number) =>
      flags.includes(word.startsWith('-') ? word.replace(/=.*/s, '') : (words[index - 1] ?? ''));
    const kept = words.filter((word, index) => !isDropped(word, index));
    return ['agac', ...kept.map((word) => withoutSecret(word, secrets))].join(' ');
  };
  return { same: without('--fresh'), whole: without('--fresh', '--limit', '--select') };
}

/** A secret becomes a shell variable that must be set, so that pasting the line cannot send a stand-in to a model. */
function withoutSecret(word: string, secrets: Secrets): string {
  const [, start, name, value = ''] = /^((?:--var=)?(\w+)=)(.*)/s.exec(word) ?? [];
  if (name !== undefined && secrets.hidesVar(name, value)) return shellQuote(`${start}\${${name}}`);
  const hasPassword = /rediss?:/.test(word) && maskKeyShapes(word) !== word;
  return hasPassword ? word.replace(/rediss?:.*/, '"${REDIS_URL:?}"') : shellQuote(word);
}
