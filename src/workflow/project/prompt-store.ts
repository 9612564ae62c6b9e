import { readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { messageOf } from '../../base/errors.js';
import { suggest } from '../../base/suggest.js';
import { readTextFile } from '../../base/text-file.js';
import { fileSource, type LookupProblem, sliceSource, type TemplateText } from '../language/template/source.js';

export interface PromptStore {
  /** Returns the text of the block that `file.Name` names, or says why there is none. */
  block(reference: string): TemplateText | LookupProblem;
}

/** Holds the blocks of one file by name. A broken block is a mistake only for a workflow that uses it. */
type Blocks = Map<string, TemplateText | LookupProblem>;

const MARKER = /\{prompt[ \t]+([^\s{}]+)[ \t]*\}|\{end_prompt\}/g;

/** `folders` are searched in order, and need not exist. A file is read when one of its blocks is first asked for. */
export function loadPromptStore(options: { folders: readonly string[]; workflowName: string }): PromptStore {
  const filesByFolder = [...new Set(options.folders)].map(listMarkdownFiles);
  const blocksByFile = new Map<string, Blocks>();

  function blocksOf(file: string): Blocks {
    const blocks = blocksByFile.get(file) ?? splitBlocks(fileSource(file, readTextFile(file)));
    blocksByFile.set(file, blocks);
    return blocks;
  }

  function find(fileName: string, blockName: string): TemplateText | LookupProblem {
    const fileNames = fileName === 'workflow' ? [fileName, options.workflowName] : [fileName];
    const groups = fileNames.flatMap((name) =>
      filesByFolder.map((files) => files.filter((file) => isNamed(file, name))),
    );
    for (const files of groups) {
      const holders = files.filter((file) => blocksOf(file).has(blockName));
      if (holders.length > 1) {
        const message = `The prompt "${fileName}.${blockName}" is in more than one file: ${holders.join(', ')}.`;
        return { message, hint: 'Rename one of the files or blocks.' };
      }
      const block = holders[0] === undefined ? undefined : blocksOf(holders[0]).get(blockName);
      if (block !== undefined) return block;
    }
    const [first, ...others] = groups.flat();
    if (first === undefined) {
      const known = filesByFolder.flat().map((file) => basename(file, '.md'));
      const wanted = fileNames.map((name) => `"${name}.md"`).join(' or ');
      return { message: `The prompt store has no file ${wanted}.`, hint: suggest(fileName, known, 'prompt files') };
    }
    const known = [first, ...others].flatMap((file) => [...blocksOf(file).keys()]);
    return { message: `${basename(first)} has no prompt "${blockName}".`, hint: suggest(blockName, known, 'prompts') };
  }

  return {
    block(reference) {
      const dot = reference.lastIndexOf('.');
      if (dot <= 0) return { message: `"${reference}" does not name a prompt.`, hint: 'Write it as "file.Name".' };
      try {
        return find(reference.slice(0, dot), reference.slice(dot + 1));
      } catch (error) {
        return { message: `The prompt "${reference}" cannot be read: ${messageOf(error)}` };
      }
    },
  };
}

/** Lists every block in a folder that has no mistake, as `file.Name`. */
export function listPrompts(folder: string): { name: string; source: TemplateText }[] {
  return listMarkdownFiles(folder).flatMap((file) =>
    [...splitBlocks(fileSource(file, readTextFile(file)))].flatMap(([name, source]) =>
      'text' in source ? [{ name: `${basename(file, '.md')}.${name}`, source }] : [],
    ),
  );
}

function listMarkdownFiles(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.md'));
  return names.sort().map((name) => join(folder, name));
}

function isNamed(file: string, name: string): boolean {
  return file.replaceAll('\\', '/').endsWith(`/${name}.md`);
}

function splitBlocks(source: TemplateText): Blocks {
  const blocks: Blocks = new Map();
  const markers = [...source.text.matchAll(MARKER)];
  for (const [index, marker] of markers.entries()) {
    const name = marker[1];
    if (name === undefined) continue;
    const next = markers[index + 1];
    const location = source.locate(marker.index, marker[0].length);
    if (blocks.has(name)) {
      blocks.set(name, { message: `The prompt "${name}" is defined twice.`, hint: 'Rename or remove one.', location });
    } else if (next === undefined || next[1] !== undefined) {
      blocks.set(name, {
        message: `The prompt "${name}" is never closed.`,
        hint: 'End it with {end_prompt}.',
        location,
      });
    } else {
      blocks.set(name, trimmed(source, marker.index + marker[0].length, next.index));
    }
  }
  return blocks;
}

function trimmed(source: TemplateText, start: number, end: number): TemplateText {
  const text = source.text.slice(start, end);
  const textStart = end - text.trimStart().length;
  return sliceSource(source, textStart, textStart + text.trim().length);
}
