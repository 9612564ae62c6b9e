import type { Diagnostic, Location } from '../base/diagnostic.js';
import type { ToolCallOptions, ToolInfo, ToolInput } from './types.js';
import type { Uses } from './uses.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** A candidate is something in a file that a workflow could name, as found by reading the file. */
export interface Candidate {
  info: ToolInfo;
  /** Two exports of one function have the same origin. */
  origin: string;
  /**
   * This is false for what is probably no tool. Such a candidate is not listed, and is used only if no other has its
   * name.
   */
  declared: boolean;
  compile(): Promise<Compiled>;
}

export type Compiled = { program: Program; codeHash: string; uses: Uses } | { problems: Diagnostic[] };

export interface FileScan {
  candidates: Candidate[];
  /** Says why the file could not be read. */
  problem?: Diagnostic;
}

/** A program is a tool's code as it was when it was hashed. It is plain data, so it can be sent to another process. */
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
  /** The tool exits, changes its working folder or starts a process, none of which is safe in the host's process. */
  needsOwnProcess: boolean;
}

/**
 * A bundle holds a file and its local imports. The tools of one file share a bundle, and so share the file's variables.
 */
export interface Bundle {
  /** Links in the path are resolved. */
  file: string;
  /** The code is the body of an async function. */
  code: string;
  /** The map's sources are relative to the project root. */
  sourceMap: string;
  /** These modules are imported before the code runs. Each comes with the names that the code needs from it. */
  imports: { specifier: string; names: string[] }[];
}

export interface PythonProgram extends ProgramBase {
  language: 'python';
  interpreter: string;
  /** Imports are looked for in these folders, nearest first. */
  searchPath: string[];
  /** Holds the text of the tool's file and of the local files that it imports, by path. */
  sources: Record<string, string>;
}

/** An invocation is one way to call a tool. Each resolves to JSON text, which its comment describes. */
export type Invocation =
  /** Resolves to what the tool returned. */
  | { mode: 'record'; inputs: readonly [ToolInput] }
  /** Resolves to `{value, kept}`: what the tool returned and, for each item of that, which input it is or else null. */
  | { mode: 'group'; inputs: readonly ToolInput[] }
  /** Resolves to what the tool returned. The arguments that a model gave stand in place of the namespaces. */
  | { mode: 'arguments'; inputs: readonly [ToolInput] }
  /** Resolves to null. `config` is JSON text, and the record stands in place of the namespaces. */
  | { mode: 'sink'; inputs: readonly [ToolInput]; config: string }
  /** Resolves to the `{description, parameters}` of what `defineTool` was given. */
  | { mode: 'definition'; inputs: readonly [] }
  /** Resolves to true, false or a message. `answer` is JSON text. */
  | { mode: 'validator'; inputs: readonly [ToolInput]; answer: string };

/** A runner runs tools, in this process or in a pool of others. `load` and `call` throw `ToolError`. */
export interface ToolRunner<Runs extends Program = Program> {
  load(program: Runs): Promise<unknown>;
  call(program: Runs, invocation: Invocation, options: ToolCallOptions): Promise<string>;
  close(): Promise<void>;
}
