// These functions deal with the `${NAME}` in a script's `env`.

import { asWritten } from '../../workflow/document/given-text.js';
import type { Environment } from '../../workflow/project/project.js';
import { variablesIn } from '../../workflow/project/secrets.js';

interface ScriptVariables {
  env: ReadonlyMap<string, { text: string }>;
  filledIn: readonly string[];
  /** Holds what each `${NAME}` stood for in the fingerprints of store format 1. */
  formerlyFilledIn: readonly string[];
}

/** Gives what each `${NAME}` stands for in a fingerprint: first today, and then in results that may be stored. */
export function fillingsOf(work: ScriptVariables, env: Environment): (readonly string[])[] {
  const names = [...work.env.values()].flatMap(({ text }) => variablesIn(text));
  const fillings = [
    work.filledIn,
    // A result stands when its variable is listed under `secrets` later on.
    names.map((name) => env[name] ?? ''),
    work.formerlyFilledIn,
  ];
  return [...new Map(fillings.map((filling) => [JSON.stringify(filling), filling])).values()];
}

/** Fills in the `${NAME}` that the workflow wrote in `template`, so that a record cannot ask for a secret. */
export function filled(template: string, rendered: string, env: Environment): string {
  const written = variablesIn(template);
  return asWritten(
    rendered.replace(/\$\{(\w+)\}/g, (text, name) => (written.includes(name) ? (env[name] ?? '') : text)),
  );
}
