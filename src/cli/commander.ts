import { createRequire } from 'node:module';
import type * as commander from 'commander';

// Importing a CommonJS package has Node scan it for exports first, which `--help` would wait for.
const loaded = createRequire(import.meta.url)('commander') as typeof commander;

export const { Command, CommanderError, InvalidArgumentError, Option } = loaded;
export type Command = commander.Command;
export type Option = commander.Option;
