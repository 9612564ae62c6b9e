import { readFileSync } from 'node:fs';
import { parse } from 'node:path';
import type { Diagnostics, Location } from '../base/diagnostic.js';
import { messageOf } from '../base/errors.js';
import { nearest, suggest } from '../base/suggest.js';
import type { JavaScriptScanner } from './javascript/scanner.js';
import type { Candidate, Environment, FileScan, Program } from './program.js';
import { PythonScanner } from './python/scanner.js';
import { describePlace, findSourceFiles, isHelperFile } from './tool-files.js';
import type { Tool, ToolInfo } from './types.js';

interface CatalogOptions {
  root: string;
  /** The paths are absolute, and need not exist. */
  folders: readonly string[];
  diagnostics: Diagnostics;
  /** `python3` is looked for in this environment, which is this process's by default. */
  env?: Environment;
}

/** A mistake in a name is reported at each place that uses the name. */
interface NameProblem {
  message: string;
  hint: string;
}

/** Finds tools by reading the files of the tool folders. It never runs them. */
export class ToolCatalog {
  private readonly resolved = new Map<string, Promise<Tool | NameProblem | undefined>>();
  private readonly programs = new Map<string, Program>();
  private readonly scans = new Map<string, Promise<FileScan>>();
  private readonly texts = new Map<string, string>();
  private found?: string[];
  private javascript?: Promise<JavaScriptScanner>;
  private python?: PythonScanner;

  constructor(private readonly options: CatalogOptions) {}

  /** Finds the tool named `name`, whatever the case. If there is none that can be used, reports why. */
  async resolve(name: string, usedAt: Location): Promise<Tool | undefined> {
    const key = name.toLowerCase();
    if (!this.resolved.has(key)) this.resolved.set(key, this.find(name));
    const found = await this.resolved.get(key);
    if (found === undefined || 'codeHash' in found) return found;
    this.options.diagnostics.error(found.message, usedAt, found.hint);
    return undefined;
  }

  /** Lists every tool in order of name. Reports broken files as errors and repeated names as warnings. */
  async list(): Promise<ToolInfo[]> {
    const { diagnostics } = this.options;
    const scans = await this.scan(this.toolFiles());
    this.reportProblems(scans);
    const tools = distinct(scans).filter((candidate) => candidate.declared);
    for (const tool of tools) {
      const namesakes = named(tool.info.name, tools);
      if (namesakes[1] === tool) {
        const { message, hint } = this.repeatedName(tool.info.name, namesakes);
        diagnostics.warning(message, tool.info.location, hint);
      }
      const compiled = await tool.compile();
      if (!('problems' in compiled)) continue;
      for (const problem of compiled.problems) diagnostics.add(problem);
    }
    return tools.map((tool) => tool.info).sort((a, b) => a.name.localeCompare(b.name, 'en'));
  }

  /** Returns the code of a tool that this catalog resolved. */
  programOf(tool: Tool): Program {
    const program = this.programs.get(tool.name);
    if (program === undefined) throw new Error(`The tool "${tool.name}" was not resolved by this catalog.`);
    return program;
  }

  private async find(name: string): Promise<Tool | NameProblem | undefined> {
    const scans = await this.scan(this.toolFiles().filter((file) => this.mayDefine(file, name)));
    const namesakes = named(name, distinct(scans));
    const declared = namesakes.filter((candidate) => candidate.declared);
    if (declared.length === 0 && scans.some((scan) => scan.problem)) {
      this.reportProblems(scans);
      return undefined;
    }
    const matches = declared.length > 0 ? declared : namesakes;
    const [match] = matches;
    if (match === undefined) return this.unknownName(name);
    if (matches.length > 1) return this.repeatedName(name, matches);

    const compiled = await match.compile();
    if ('problems' in compiled) {
      for (const problem of compiled.problems) this.options.diagnostics.add(problem);
      return undefined;
    }
    this.programs.set(match.info.name, compiled.program);
    return { ...match.info, codeHash: compiled.codeHash, uses: compiled.uses };
  }

  private async unknownName(name: string): Promise<NameProblem> {
    const scans = await this.scan(this.toolFiles());
    const known = distinct(scans).filter((candidate) => candidate.declared);
    const names = known.map((candidate) => candidate.info.name);
    const hints = new Set([suggest(name, names, 'tools')]);
    if (nearest(name, names) === undefined)
      hints.add('Give the name of a function that a file under tool_path exports.');
    for (const { problem } of scans) {
      if (problem?.location === undefined) continue;
      hints.add(`${describePlace(this.options.root, problem.location)} could not be read: ${problem.message}`);
    }
    return { message: `Unknown tool "${name}".`, hint: [...hints].join(' ') };
  }

  private repeatedName(name: string, namesakes: Candidate[]): NameProblem {
    const places = namesakes.map((candidate) => describePlace(this.options.root, candidate.info.location));
    return {
      message: `More than one tool is named "${name}": ${places.join(' and ')}.`,
      hint: 'Rename one of them. Names that differ only in case count as the same.',
    };
  }

  private reportProblems(scans: FileScan[]): void {
    for (const { problem } of scans) if (problem) this.options.diagnostics.add(problem);
  }

  /** This cheap test spares parsing most files, and starting Python for a workflow that uses none. */
  private mayDefine(file: string, name: string): boolean {
    const text = this.textOf(file);
    const escaped = name.replace(/[^\p{L}\p{N}_]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
    if (file.endsWith('.py')) return new RegExp(`\\bdef\\s+${escaped}(?!\\w)|^${escaped}\\s*=`, 'imu').test(text);
    if (parse(file).name.toLowerCase() === name.toLowerCase()) return true;
    return new RegExp(`(?<![\\w$])${escaped}(?![\\w$])|\\bexport\\s*\\*`, 'iu').test(text);
  }

  /** Returns empty text for a file that cannot be read. Scanning the file reports the problem. */
  private textOf(file: string): string {
    let text = this.texts.get(file);
    if (text === undefined) {
      try {
        text = readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
      } catch {
        text = '';
      }
      this.texts.set(file, text);
    }
    return text;
  }

  private scan(files: string[]): Promise<FileScan[]> {
    return Promise.all(
      files.map((file) => {
        const scan = this.scans.get(file) ?? this.scanFile(file);
        this.scans.set(file, scan);
        return scan;
      }),
    );
  }

  private async scanFile(file: string): Promise<FileScan> {
    const { root, folders, env = process.env } = this.options;
    try {
      if (file.endsWith('.py')) {
        const files = this.sourceFiles().filter((path) => path.endsWith('.py'));
        this.python ??= new PythonScanner({ root, folders, files, env });
        return await this.python.scan(file);
      }
      this.javascript ??= import('./javascript/scanner.js').then((module) => new module.JavaScriptScanner(root, env));
      return (await this.javascript).scan(file);
    } catch (error) {
      const location = { file, line: 1, column: 1 };
      return { candidates: [], problem: { severity: 'error', message: messageOf(error), location } };
    }
  }

  private toolFiles(): string[] {
    return this.sourceFiles().filter((file) => !isHelperFile(file));
  }

  private sourceFiles(): string[] {
    this.found ??= findSourceFiles(this.options.folders, this.options.diagnostics);
    return this.found;
  }
}

function named(name: string, candidates: Candidate[]): Candidate[] {
  return candidates.filter((candidate) => candidate.info.name.toLowerCase() === name.toLowerCase());
}

/** A function that an index file exports again under the same name is still one tool, which belongs to its own file. */
function distinct(scans: FileScan[]): Candidate[] {
  const byOrigin = new Map<string, Candidate>();
  for (const candidate of scans.flatMap((scan) => scan.candidates)) {
    const key = `${candidate.info.name.toLowerCase()} ${candidate.origin}`;
    const isOwnFile = candidate.origin.startsWith(`${candidate.info.location.file}#`);
    if (isOwnFile || !byOrigin.has(key)) byOrigin.set(key, candidate);
  }
  return [...byOrigin.values()];
}
