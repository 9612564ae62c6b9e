export { ToolCatalog } from './catalog.js';
export { ToolHost } from './host.js';
export { runScript } from './script.js';
export * from './types.js';
