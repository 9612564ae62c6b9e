import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import type { Diagnostic, Location } from '../../base/diagnostic.js';
import type { Candidate, Compiled, Environment, FileScan } from '../program.js';
import { type Findings, type Surroundings, UNSEEN, type Uses, usesFrom } from '../uses.js';
import { runtimeFile } from './launch.js';

const PYTHON = process.platform === 'win32' ? 'python' : 'python3';

interface Project {
  root: string;
  folders: readonly string[];
  /** Lists every Python file in the folders, helpers too. */
  files: string[];
  env: Environment;
}

interface ScannedFunction {
  name: string;
  location: Location;
  description?: string;
  granularity?: 'file';
  decorated: boolean;
  uses: PythonFindings;
}

type PythonFindings = Omit<Findings, 'unseen'> & { unseen: (keyof typeof UNSEEN)[] };

/** `agac_scan.py` prints this. `files` also holds the local files that are imported from outside the folders. */
interface Scan {
  interpreter: string;
  files: Record<string, ScannedFile>;
}

interface ScannedFile {
  source: string;
  /** The hash covers the parsed syntax, so that comments and layout do not count. */
  hash: string;
  problem?: { message: string; location: Location };
  functions: ScannedFunction[];
  searchPath: string[];
  /** Lists the file itself and every local file that it imports, directly or not. */
  closure: string[];
}

/** Finds Python tools with Python's own parser, in one short process that imports none of them. */
export class PythonScanner {
  private scanning?: Promise<Scan | Omit<Diagnostic, 'location'>>;

  private readonly surroundings: Surroundings;

  constructor(private readonly project: Project) {
    this.surroundings = { cwd: project.root, env: project.env, args: [] };
  }

  async scan(file: string): Promise<FileScan> {
    const { env, ...project } = this.project;
    const request = { ...project, surroundings: this.surroundings };
    this.scanning ??= runScanner<Scan>(request, env);
    const scan = await this.scanning;
    if ('severity' in scan) return { candidates: [], problem: { ...scan, location: { file, line: 1, column: 1 } } };
    const { problem, functions } = scan.files[file] as ScannedFile;
    if (problem) return { candidates: [], problem: { severity: 'error', ...problem } };
    const candidates = functions.map(
      ({ decorated, uses, ...found }): Candidate => ({
        info: { ...found, language: 'python' },
        origin: `${file}#${found.name}`,
        declared: decorated,
        compile: async () => this.compile(scan, found.name, found.location, uses),
      }),
    );
    return { candidates };
  }

  private compile({ interpreter, files }: Scan, name: string, location: Location, uses: PythonFindings): Compiled {
    const { closure, searchPath } = files[location.file] as ScannedFile;
    const hash = createHash('sha256').update(name);
    const sources: Record<string, string> = {};
    const problems: Diagnostic[] = [];
    for (const path of closure) {
      const file = files[path] as ScannedFile;
      hash.update(file.hash);
      sources[path] = file.source;
      if (file.problem) problems.push({ severity: 'error', ...file.problem });
    }
    if (problems.length > 0) return { problems };
    const { root } = this.project;
    return {
      program: { language: 'python', name, root, location, interpreter, searchPath, sources },
      codeHash: hash.digest('hex'),
      uses: usesOf(uses, this.surroundings),
    };
  }
}

/** Finds what a script uses. With `text`, it was written into a command. Gives undefined if there is no Python. */
export async function scanPythonScript(
  script: { path: string; text?: string },
  surroundings: Surroundings,
  env: Environment,
): Promise<Uses | undefined> {
  const request = { root: surroundings.cwd, folders: [], files: [], surroundings, script };
  const scan = await runScanner<{ closure: string[]; uses: PythonFindings }>(request, env);
  if ('severity' in scan) return undefined;
  return { ...usesOf(scan.uses, surroundings), code: scan.closure.slice(script.text === undefined ? 0 : 1) };
}

function usesOf({ unseen, ...findings }: PythonFindings, surroundings: Surroundings): Uses {
  return usesFrom({ ...findings, unseen: unseen.map((kind) => UNSEEN[kind]) }, surroundings);
}

function runScanner<Result>(
  request: { root: string },
  env: Environment,
): Promise<Result | Omit<Diagnostic, 'location'>> {
  const options = { cwd: request.root, env, maxBuffer: Number.POSITIVE_INFINITY };
  return new Promise((resolve) => {
    const child = execFile(PYTHON, ['-B', runtimeFile('agac_scan.py')], options, (error, stdout, stderr) => {
      if (error === null) {
        // The JSON is the last line, since start-up hooks of the installation may have printed before it.
        resolve(JSON.parse(stdout.slice(stdout.lastIndexOf('\n') + 1)) as Result);
        return;
      }
      const reason = error.code === 'ENOENT' ? 'is not on the PATH' : `failed: ${stderr.trim().split('\n').at(-1)}`;
      const hint = "Install Python 3.8 or later, or activate the project's virtual environment.";
      resolve({ severity: 'error', message: `Python tools need ${PYTHON}, which ${reason}.`, hint });
    });
    // A Python that does not start is reported above.
    child.stdin?.on('error', () => {}).end(JSON.stringify(request));
  });
}
