import { readdirSync, statSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { messageOf } from '../../base/errors.js';
import { suggest } from '../../base/suggest.js';
import { readTextFile } from '../../base/text-file.js';
import { type ParsedTemplate, parseChecked } from '../language/template/check.js';
import { fileSource, type LookupProblem } from '../language/template/source.js';

/** Finds the files that `include`, `import` and `extends` name, and parses each once. */
export function templateFiles(folder: string): (name: string) => ParsedTemplate | LookupProblem {
  const known = new Map<string, ParsedTemplate | LookupProblem>();
  return (name) => {
    const found = known.get(name) ?? readTemplate(folder, name);
    known.set(name, found);
    return found;
  };
}

function readTemplate(folder: string, name: string): ParsedTemplate | LookupProblem {
  const file = join(folder, name);
  const inside = relative(folder, file);
  if (inside.split(sep)[0] === '..' || isAbsolute(inside)) {
    return { message: `"${name}" is outside the templates folder.`, hint: `Move it to ${folder}.` };
  }
  try {
    if (statSync(file, { throwIfNoEntry: false })?.isFile()) {
      return parseChecked(fileSource(file, withoutLastLineBreak(readTextFile(file))));
    }
    return {
      message: `There is no template "${name}" in ${folder}.`,
      hint: suggest(name, listFiles(folder), 'templates'),
    };
  } catch (error) {
    return { message: `The template "${name}" cannot be read: ${messageOf(error)}` };
  }
}

function listFiles(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.filter((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.isFile()).sort();
}

/** Jinja2 drops one line break from the end of every template. */
export function withoutLastLineBreak(text: string): string {
  return text.endsWith('\n') ? text.slice(0, -1) : text;
}
