import { hash } from 'node:crypto';

/** The sixteen bytes of agac's namespace for name-based UUIDs. Changing them changes every id. */
const NAMESPACE = 'agac.record.ids.';

function uuidOf(name: string): string {
  const hex = hash('sha1', NAMESPACE + name);
  const variant = ((Number.parseInt(hex.charAt(16), 16) & 0x3) | 0x8).toString(16);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-5${hex.slice(13, 16)}-${variant}${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}

export function sourceGuidOf(contentJson: string): string {
  return uuidOf(contentJson);
}

/** The id does not depend on the record's position, so inserting a row changes no other row's id. */
export function rootIdOf(file: string, sourceGuid: string, occurrence: number): string {
  return uuidOf(`${file}\n${sourceGuid}\n${occurrence}`);
}

export function childIdOf(action: string, parentId: string, index: number): string {
  return uuidOf(`${action}\n${parentId}\n${index}`);
}

/** Lineages are kept as JSON text, since they are only ever extended and written. */
export function extendLineage(lineage: string, action: string, id: string): string {
  const node = `"${action}_${id}"`;
  return lineage === '[]' ? `[${node}]` : `${lineage.slice(0, -1)},${node}]`;
}
