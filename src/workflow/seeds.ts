import { existsSync, readdirSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type * as z from 'zod';
import type { Diagnostics, Location } from '../base/diagnostic.js';
import { AgacError } from '../base/errors.js';
import { type Json, type JsonObject, setField } from '../base/json.js';
import { suggest } from '../base/suggest.js';
import { documentFields, readSeed } from '../sources/index.js';
import type { Settings } from './config/cascade.js';
import type { seedDefinition } from './config/keys.js';

import { projectPath } from './project/project.js';

export interface SeedEntry {
  config: z.infer<typeof seedDefinition>;
  locate(...inner: string[]): Location;
}

/** Reads a file or a folder as input is read. That lies on a higher floor, and is handed in. */
export type ReadSeedRecords = (path: string, entry: SeedEntry) => Promise<JsonObject[]>;

/** A workflow's seed folder. Each seed is read once, however many actions use it. */
export class SeedFiles {
  private readonly loaded = new Map<string, Promise<Json>>();

  constructor(
    private readonly root: string,
    private readonly folder: string,
    private readonly diagnostics: Diagnostics,
    private readonly readRecords: ReadSeedRecords,
  ) {}

  /** A seed that cannot be read is reported and stands as null, so that its uses are not reported too. */
  async seedOf(settings: Settings): Promise<JsonObject> {
    const seed: JsonObject = {};
    for (const key of ['seed_data', 'seed_path'] as const) {
      for (const [name, written] of Object.entries(settings.values.context_scope?.[key] ?? {})) {
        const locate = (...inner: string[]) => settings.locate('context_scope', key, name, ...inner);
        const isShort = typeof written === 'string';
        const config = isShort ? { path: written } : written;
        setField(seed, name, await this.readOrReport({ config, locate }, isShort));
      }
    }
    return seed;
  }

  private async readOrReport(entry: SeedEntry, isShort: boolean): Promise<Json> {
    try {
      const path = this.find(entry.config.path.replace(/^\$file:\s*/, ''));
      const key = isShort ? path : JSON.stringify(entry.config);
      const value = this.loaded.get(key) ?? (isShort ? this.readPlainly(path, entry) : this.readRecords(path, entry));
      this.loaded.set(key, value);
      return await value;
    } catch (error) {
      if (!(error instanceof AgacError)) throw error;
      this.diagnostics.error(error.message, entry.locate(), error.hint);
      return null;
    }
  }

  /** A document is its text, and a folder or an archive is a list of records. */
  private async readPlainly(path: string, entry: SeedEntry): Promise<Json> {
    const value = statSync(path).isDirectory() ? undefined : await readSeed(path);
    if (value !== undefined) return value;
    const records = await this.readRecords(path, entry);
    const isDocument = statSync(path).isFile() && documentFields({ absolutePath: path, relativePath: '' }, {});
    return isDocument ? records.map(({ content }) => content).join('\n\n') : records;
  }

  private find(file: string): string {
    const path = resolve(this.folder, file);
    if (existsSync(path)) return path;
    const present = existsSync(this.folder) ? readdirSync(this.folder, { recursive: true, encoding: 'utf8' }) : [];
    const message = `There is no seed file "${file}" in ${projectPath(this.root, this.folder)}/.`;
    throw new AgacError(message, suggest(file, present, 'seed files'));
  }
}
