import { constants, lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { mkdir, open, readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { isInside } from '../../../base/inside.js';
import { ToolError } from '../../../tools/types.js';
import { projectPath } from '../../../workflow/project/project.js';
import { objectOf } from './arguments.js';
import type { Callable } from './callable.js';
import type { Sandbox } from './settings.js';

const MOST_BYTES_READ = 400_000;
const MOST_LINKS = 40;

export function fileTools(root: string, { paths }: Sandbox): Callable[] {
  const places = (paths.at(-1) ?? []).map((path) => projectPath(root, path)).join(', ');
  const path = { type: 'string', description: `From the project's folder. Allowed: ${places}` };
  const within = async (written: string, use: (file: string) => Promise<string>): Promise<string> => {
    try {
      const file = realPathOf(resolve(root, written));
      const isAllowed = paths.every((list) => list.some((allowed) => isInside(realPathOf(allowed), file)));
      if (!isAllowed) throw new ToolError(`The sandbox does not allow the path ${written}. It allows: ${places}.`);
      return await use(file);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      throw code === undefined ? error : new ToolError(`${written} cannot be used: ${code}.`);
    }
  };
  return [
    {
      name: 'file.read',
      description: 'Reads a text file, or lists a folder.',
      ...objectOf({ path }, ['path']),
      call: (given) => within(given.path as string, read),
    },
    {
      name: 'file.write',
      description: 'Writes a text file, in place of any that is there.',
      ...objectOf({ path, content: { type: 'string' } }, ['path', 'content']),
      call: (given) => within(given.path as string, (file) => write(file, given.content as string)),
    },
  ];
}

/** Follows every link, also where the file, or what a link leads to, is yet to be made. */
function realPathOf(path: string, linksFollowed = 0): string {
  try {
    return realpathSync.native(path);
  } catch {
    if (dirname(path) === path) return path;
  }
  const inRealFolder = join(realPathOf(dirname(path), linksFollowed), basename(path));
  if (!lstatSync(inRealFolder, { throwIfNoEntry: false })?.isSymbolicLink()) return inRealFolder;
  if (linksFollowed === MOST_LINKS) throw new ToolError('The path leads through too many links.');
  return realPathOf(resolve(dirname(inRealFolder), readlinkSync(inRealFolder)), linksFollowed + 1);
}

async function read(file: string): Promise<string> {
  const stats = await stat(file);
  if (stats.isDirectory()) return (await readdir(file)).sort().join('\n');
  if (!stats.isFile()) throw new ToolError('This is neither a file nor a folder.');
  const handle = await open(file, constants.O_RDONLY | constants.O_NOFOLLOW);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(Math.min(stats.size, MOST_BYTES_READ)));
    const bytes = buffer.subarray(0, bytesRead);
    if (bytes.includes(0)) throw new ToolError('This is not a text file.');
    return bytes.toString();
  } finally {
    await handle.close();
  }
}

async function write(file: string, content: string): Promise<string> {
  await mkdir(dirname(file), { recursive: true });
  const { O_WRONLY, O_CREAT, O_TRUNC, O_NOFOLLOW, O_NONBLOCK } = constants;
  const handle = await open(file, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_NONBLOCK);
  try {
    await handle.writeFile(content);
    return `Wrote ${Buffer.byteLength(content)} bytes.`;
  } finally {
    await handle.close();
  }
}
