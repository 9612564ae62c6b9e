import { randomUUID } from 'node:crypto';
import { basename, dirname, resolve } from 'node:path';
import { digestOf } from '../../base/digest.js';
import { kindOfPath } from '../../tools/path-kind.js';
import { INPUT_PATH, isKnownText, UNSEEN, type Uses } from '../../tools/uses.js';
import type { Work } from '../plan.js';
import { type Project, projectPath } from '../project/project.js';

import type { ActionCompiler } from './compiler.js';
import { FileSnapshot } from './file-snapshot.js';
import type { Unfollowed, Used } from './used.js';

/** These differ from one terminal or machine to the next, and are no settings of the project. */
const AMBIENT = /^(?:PATH|HOME|PWD|OLDPWD|TMPDIR|TMP|TEMP|USER|LOGNAME|SHELL|SHLVL|TERM|HOSTNAME|COLUMNS|LINES|_)$/;
const DEVICE = /^\/(?:dev\/(?:std|fd\/)|proc\/|sys\/)/;

interface User {
  who: string;
  uses: Uses;
  /** A change to what it uses would have a model asked again, which only `watch_files` may bring about. */
  isPaid: boolean;
}

/** `watched` is the snapshot that `watchedDigest` was made from. */
export async function followUses(
  compiler: ActionCompiler,
  work: Work | undefined,
  watched: FileSnapshot | undefined,
): Promise<Used> {
  const { settings, compilation } = compiler;
  const { project, secrets } = compilation;
  const users = usersOf(compiler, work);
  const followed = users.filter(({ isPaid }) => !isPaid).map(({ uses }) => uses);
  const codeFiles = distinct(followed.flatMap(({ code }) => code));
  const dataFiles = distinct(followed.flatMap((uses) => filesReadBy(uses, project.root)));
  const code = await snapshotOf(codeFiles);
  const data = await snapshotOf(dataFiles.filter((file) => !codeFiles.includes(file) && !watched?.digests.has(file)));

  const files = [...(code?.digests ?? []), ...(data?.digests ?? [])]
    .filter(([file, digest]) => watched?.digests.get(file) !== digest)
    .map(([file, digest]): [string, string] => [projectPath(project.root, file), digest]);
  const variables = distinct(followed.flatMap((uses) => variablesReadBy(uses, project.env))).map(
    (name): [string, string] => [name, secrets.valueForFingerprint(name)],
  );
  const { watch_files: listed, cache = true } = settings.values;
  return {
    digest: files.length + variables.length === 0 ? undefined : digestOf([files, variables]),
    files,
    variables,
    snapshots: { root: project.root, code, data: [watched, data].filter((snapshot) => snapshot !== undefined) },
    nonce: randomUUID(),
    opensInput: followed.some(
      ({ mayOpenInput, reads }) => mayOpenInput || reads.some((path) => path.includes(INPUT_PATH)),
    ),
    unfollowed: listed === undefined && cache ? users.flatMap((user) => unfollowedOf(user, compilation.project)) : [],
  };
}

function usersOf({ settings, tools }: ActionCompiler, work: Work | undefined): User[] {
  const values: { tools?: string | string[]; model_vendor?: string; impl?: string } = settings.values;
  const lowered = (names: unknown) => [names ?? []].flat().map((name) => String(name).toLowerCase());
  const asksModel = work !== undefined && 'model' in work;
  const users = [...tools].map(({ name, uses }): User => {
    const isVendor = asksModel && lowered(values.impl).includes(name.toLowerCase());
    const isOffered = asksModel && lowered(values.tools).includes(name.toLowerCase());
    // A vendor is expected to reach a server, with a key.
    const own = isVendor ? { ...uses, variables: [], unseen: [] } : uses;
    return { who: `The tool "${name}"`, uses: own, isPaid: isVendor || isOffered };
  });
  return work?.uses ? [{ who: 'The command', uses: work.uses, isPaid: false }, ...users] : users;
}

/** A file that the code itself writes would differ on every run. */
function filesReadBy({ reads, writes }: Uses, root: string): string[] {
  const written = writes.map((path) => resolve(root, path));
  return reads
    .filter((path) => path !== '' && isKnownText(path))
    .map((path) => resolve(root, path))
    .filter((path) => !written.includes(path) && !DEVICE.test(path) && kindOfPath(path) !== 'folder');
}

function variablesReadBy({ variables }: Uses, env: Project['env']): string[] {
  return variables.filter((name) => Object.hasOwn(env, name) && env[name] !== undefined && !AMBIENT.test(name));
}

function unfollowedOf({ who, uses, isPaid }: User, { root, env }: Project): Unfollowed[] {
  const written = uses.writes.map((path) => resolve(root, path));
  const found: Omit<Unfollowed, 'who'>[] = uses.unseen.map((does) => ({ does }));
  for (const path of uses.reads) {
    const absolute = resolve(root, path);
    if (!isKnownText(path))
      found.push({ does: UNSEEN.file, unlessInputIn: isPaid ? undefined : inputFolderOf(absolute, root) });
    else if (written.includes(absolute)) found.push({ does: `reads and writes ${projectPath(root, absolute)}` });
  }
  if (isPaid) {
    const names = [...filesReadBy(uses, root).map((path) => projectPath(root, path)), ...variablesReadBy(uses, env)];
    if (names.length > 0) found.push({ does: `reads ${distinct(names).join(', ')} for a model` });
  }
  return found.map((each) => ({ who, ...each }));
}

function inputFolderOf(path: string, root: string): string | undefined {
  if (basename(path) !== INPUT_PATH) return undefined;
  const folder = dirname(path);
  return isKnownText(folder) && folder !== root ? folder : '';
}

async function snapshotOf(paths: readonly string[]): Promise<FileSnapshot | undefined> {
  return paths.length === 0 ? undefined : await FileSnapshot.of(paths);
}

function distinct(texts: readonly string[]): string[] {
  return [...new Set(texts)].sort();
}
