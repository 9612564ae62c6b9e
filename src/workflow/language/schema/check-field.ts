import { isJsonObject, type JsonObject } from '../../../base/json.js';
import { ANY_ITEM } from '../template/types.js';
import { valueAt } from './document.js';
import type { Shape } from './shape.js';
import { listAt } from './spellings.js';
import { ownTypes } from './type-names.js';
import type { FieldCheck } from './types.js';

/** Undefined stands for a schema that says nothing either way, which is weaker than a schema that allows the field. */
type Finding = FieldCheck | undefined;

const OPEN: FieldCheck = { kind: 'open' };

export function checkField(record: Shape, path: readonly string[]): FieldCheck {
  return check(record, path, 0) ?? OPEN;
}

function check(shape: Shape, path: readonly string[], depth: number): Finding {
  if (depth === path.length) return { kind: 'declared' };
  const findings = shape.parts.map((part) => checkPart(shape, part, path, depth));
  for (const branches of shape.unions) {
    const alternatives = branches.map((branch) => check(branch, path, depth));
    const refused = alternatives.includes(undefined) ? undefined : refusal(alternatives);
    findings.push(allowing(alternatives) ?? refused);
  }
  const conditionals = shape.conditionals.map((conditional) => check(conditional, path, depth));
  return allowing([...findings, ...conditionals]) ?? refusal(findings);
}

function checkPart(shape: Shape, part: JsonObject, path: readonly string[], depth: number): Finding {
  const segment = path[depth] ?? '';
  const types = ownTypes(part);
  const mayBe = (type: string): boolean => types?.includes(type) ?? true;
  const ruledOut = (candidates: string[]): Finding => ({ kind: 'ruled-out', depth, candidates });

  const property = valueAt(part, ['properties', segment]);
  if (property !== undefined && property !== false) return check(shape.of(property), path, depth + 1) ?? OPEN;

  const isIndex = segment === ANY_ITEM || /^-?\d+$/.test(segment);
  if (isIndex && mayBe('array') && (types !== undefined || part.items !== undefined)) {
    const tuple = listAt(part, 'prefixItems');
    if (tuple.length > 0 && !/^\d/.test(segment)) return OPEN;
    return check(shape.of(tuple[Number(segment)] ?? part.items), path, depth + 1);
  }
  // A text can be indexed, and a map can be looped over or read with a computed name.
  if ((isIndex && types?.includes('string')) || (segment === ANY_ITEM && mayBe('object'))) return undefined;
  if (!mayBe('object')) return ruledOut([]);

  const extra = part.additionalProperties ?? part.unevaluatedProperties;
  if (extra === true || isJsonObject(extra) || part.patternProperties !== undefined) return OPEN;
  if (listAt(part, 'required').includes(segment)) return undefined;
  const names = Object.keys(part.properties ?? {}).filter((name) => name !== segment);
  return names.length > 0 || extra === false ? ruledOut(names) : undefined;
}

function allowing(findings: Finding[]): Finding {
  return (
    findings.find((finding) => finding?.kind === 'declared') ?? findings.find((finding) => finding?.kind === 'open')
  );
}

/** Returns the refusal that got furthest along the path, with every name that would have been accepted there. */
function refusal(findings: Finding[]): Finding {
  const refusals = findings.filter((finding) => finding?.kind === 'ruled-out');
  if (refusals.length === 0) return undefined;
  const depth = Math.max(...refusals.map((finding) => finding.depth));
  const candidates = refusals.flatMap((finding) => (finding.depth === depth ? finding.candidates : []));
  return { kind: 'ruled-out', depth, candidates: [...new Set(candidates)] };
}
