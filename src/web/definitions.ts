import { join, resolve } from 'node:path';
import { Diagnostics, type Location } from '../base/diagnostic.js';
import { stringifyJson } from '../base/json.js';
import type { OutputSchema } from '../workflow/language/schema/types.js';
import type { Action } from '../workflow/plan.js';
import { type Project, projectPath } from '../workflow/project/project.js';
import { listPrompts } from '../workflow/project/prompt-store.js';
import { SchemaCatalog } from '../workflow/schemas.js';
import type { PromptEntry, SchemaEntry, Usage } from './protocol.js';

/** A project's prompts and schemas, each with the actions that use it. */
export class Definitions {
  readonly prompts: PromptEntry[];
  readonly schemas: SchemaEntry[] = [];
  private readonly schemasByText = new Map<string, SchemaEntry>();

  constructor(
    private readonly project: Project,
    schemaPath = 'schema',
  ) {
    const { root, workflows } = project;
    const folders = [root, ...workflows.map(({ folder }) => folder)].map((folder) => join(folder, 'prompt_store'));
    this.prompts = folders.flatMap(listPrompts).map(({ name, source }) => {
      const location = source.locate(0, 0);
      const id = `${projectPath(root, location.file)}#${name.slice(name.lastIndexOf('.') + 1)}`;
      return { id, name, place: this.placeOf(location), used_by: [], text: source.text };
    });
    for (const { file, schema } of new SchemaCatalog(resolve(root, schemaPath), new Diagnostics()).all()) {
      this.addSchema(schema, projectPath(root, file), projectPath(root, file));
    }
  }

  placeOf({ file, line }: Location): string {
    return `${projectPath(this.project.root, file)}:${line}`;
  }

  /** Notes what an action uses, and returns their ids. What is written in the action itself gets an entry too. */
  use(workflow: string, action: Action): { prompt_ids: string[]; schema_id: string | null } {
    const usage: Usage = { workflow, action: action.name };
    const { description, location } = action;
    const inline = { id: `${workflow}/${action.name}`, place: this.placeOf(location) };
    const prompts: PromptEntry[] = [];
    const main = description.prompts?.at(-1);
    if (main) {
      const blocks = description.prompts?.flatMap((template) => template.blocks ?? []) ?? [];
      prompts.push(...this.prompts.filter(({ place }) => blocks.some((block) => this.placeOf(block) === place)));
      if (prompts.length === 0) {
        prompts.push({ ...inline, name: inline.id, used_by: [], text: main.text });
        this.prompts.push(...prompts);
      }
    }
    const own = description.schema ?? action.schema;
    const schema = own && (this.schemasByText.get(textOf(own)) ?? this.addSchema(own, inline.id, inline.place));
    for (const entry of [...prompts, schema]) entry?.used_by.push(usage);
    return { prompt_ids: prompts.map(({ id }) => id), schema_id: schema?.id ?? null };
  }

  private addSchema(schema: OutputSchema, id: string, place: string): SchemaEntry {
    const entry = { id, name: schema.name, place, used_by: [], fields: [...(schema.fields ?? [])], json: schema.json };
    this.schemas.push(entry);
    this.schemasByText.set(textOf(schema), entry);
    return entry;
  }
}

function textOf({ name, json }: OutputSchema): string {
  return stringifyJson([name, json]);
}
