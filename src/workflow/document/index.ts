export type { Path, WorkflowDocument, YamlDocument } from './types.js';
export { readWorkflowDocument } from './workflow-document.js';
export { readYamlDocument } from './yaml-document.js';
