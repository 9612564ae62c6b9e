import { existsSync, readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Diagnostics, Location } from '../base/diagnostic.js';
import { AgacError } from '../base/errors.js';
import { type Json, type JsonObject, setField } from '../base/json.js';
import { suggest } from '../base/suggest.js';
import { readSeed } from '../sources/index.js';
import type { Settings } from './config/cascade.js';
import { projectPath } from './project/project.js';

/** A workflow's seed folder. Each file is read once, however many actions use it. */
export class SeedFiles {
  private readonly loaded = new Map<string, Promise<Json>>();

  constructor(
    private readonly root: string,
    private readonly folder: string,
    private readonly diagnostics: Diagnostics,
  ) {}

  /** A seed that cannot be read is reported and stands as null, so that its uses are not reported too. */
  async seedOf(settings: Settings): Promise<JsonObject> {
    const seed: JsonObject = {};
    for (const key of ['seed_data', 'seed_path'] as const) {
      for (const [name, reference] of Object.entries(settings.values.context_scope?.[key] ?? {})) {
        setField(seed, name, await this.readOrReport(reference, settings.locate('context_scope', key, name)));
      }
    }
    return seed;
  }

  private async readOrReport(reference: string, location: Location): Promise<Json> {
    try {
      return await this.read(reference.replace(/^\$file:\s*/, ''));
    } catch (error) {
      if (!(error instanceof AgacError)) throw error;
      this.diagnostics.error(error.message, location, error.hint);
      return null;
    }
  }

  private read(file: string): Promise<Json> {
    const path = resolve(this.folder, file);
    if (!existsSync(path)) {
      const present = existsSync(this.folder) ? readdirSync(this.folder, { recursive: true, encoding: 'utf8' }) : [];
      const message = `There is no seed file "${file}" in ${projectPath(this.root, this.folder)}/.`;
      throw new AgacError(message, suggest(file, present, 'seed files'));
    }
    const value = this.loaded.get(path) ?? readSeed(path);
    this.loaded.set(path, value);
    return value;
  }
}
