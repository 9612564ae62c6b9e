import type { Diagnostic, Location } from '../base/diagnostic.js';
import type { ToolCallOptions, ToolInfo, ToolInput } from './types.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** Something in a file that a workflow could name, as found by reading the file. */
export interface Candidate {
  info: ToolInfo;
  /** The same for two exports of one function. */
  origin: string;
  /** False for what is probably no tool. It is not listed, and answers to its name only if nothing else does. */
  declared: boolean;
  compile(): Promise<Compiled>;
}

export type Compiled = { program: Program; codeHash: string } | { problems: Diagnostic[] };

export interface FileScan {
  candidates: Candidate[];
  /** Why the file could not be read. */
  problem?: Diagnostic;
}

/** A tool's code as it was when its hash was taken. Plain data, so that it can be sent to another process. */
export type Program = JavaScriptProgram | PythonProgram;

interface ProgramBase {
  name: string;
  root: string;
  location: Location;
}

export interface JavaScriptProgram extends ProgramBase {
  language: 'javascript';
  exportName: string;
  bundle: Bundle;
  /** The tool ends, moves or starts a process, which it cannot safely do in the host's. */
  needsOwnProcess: boolean;
}

/** A file and its local imports. The tools of one file share a bundle, and so share the file's variables. */
export interface Bundle {
  /** With links resolved. */
  file: string;
  /** The body of an async function. */
  code: string;
  /** Its sources are relative to the project root. */
  sourceMap: string;
  /** What to import before the code runs, with the names that it needs from each. */
  imports: { specifier: string; names: string[] }[];
}

export interface PythonProgram extends ProgramBase {
  language: 'python';
  interpreter: string;
  /** The folders in which its imports are looked for, nearest first. */
  searchPath: string[];
  /** The text of its file and of the local files that it imports, by path. */
  sources: Record<string, string>;
}

/** A call and, in each comment, the JSON text that it resolves to. */
export type Invocation =
  /** What the tool returned. */
  | { mode: 'record'; inputs: readonly [ToolInput] }
  /** `{value, kept}`: what the tool returned and, for each item of it, which input it is or else null. */
  | { mode: 'group'; inputs: readonly ToolInput[] }
  /** What the tool returned, for the arguments that a model gave. They stand in place of the namespaces. */
  | { mode: 'arguments'; inputs: readonly [ToolInput] }
  /** Null. `config` is JSON text, and the record stands in place of the namespaces. */
  | { mode: 'sink'; inputs: readonly [ToolInput]; config: string }
  /** `{description, parameters}` of what `defineTool` was given. */
  | { mode: 'definition'; inputs: readonly [] }
  /** True, false or a message. `answer` is JSON text. */
  | { mode: 'validator'; inputs: readonly [ToolInput]; answer: string };

/** A place where tools run: this process, or a pool of others. Both methods throw ToolError. */
export interface ToolRunner<Runs extends Program = Program> {
  load(program: Runs): Promise<unknown>;
  call(program: Runs, invocation: Invocation, options: ToolCallOptions): Promise<string>;
  close(): Promise<void>;
}
