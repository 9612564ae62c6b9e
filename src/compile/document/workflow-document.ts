import type { Diagnostics } from '../../diagnostics/diagnostic.js';
import type { PromptStore } from '../../project/prompt-store.js';
import type { JsonObject } from '../../values/json.js';
import type { WorkflowDocument } from './types.js';
import { readYamlDocument } from './yaml-document.js';

export interface WorkflowOptions {
  file: string;
  templateFolder: string;
  /** `workflow_name`, `now` and the `--var` values. */
  variables: JsonObject;
  env: Readonly<Record<string, string | undefined>>;
  prompts: PromptStore;
  diagnostics: Diagnostics;
}

export function readWorkflowDocument({ file, diagnostics }: WorkflowOptions): WorkflowDocument {
  const template = () => {
    diagnostics.error('Templates are not implemented yet.');
    return undefined;
  };
  const document = readYamlDocument(file, diagnostics);
  return {
    ...document,
    rendered: undefined,
    envNames: new Set(),
    bind: (value) => value,
    template,
    templateFrom: template,
  };
}
