import { isJsonObject, type JsonObject } from '../../../base/json.js';
import { ANY_ITEM } from '../template/types.js';
import { valueAt } from './document.js';
import type { Shape } from './shape.js';
import { listAt } from './spellings.js';
import { ownTypes } from './type-names.js';
import type { FieldCheck } from './types.js';

/** Undefined stands for a schema that says nothing either way, which is weaker than a schema that allows the field. */
type Verdict = FieldCheck | undefined;

const OPEN: FieldCheck = { kind: 'open' };

export function checkField(record: Shape, path: readonly string[]): FieldCheck {
  return check(record, path, 0) ?? OPEN;
}

function check(shape: Shape, path: readonly string[], depth: number): Verdict {
  if (depth === path.length) return { kind: 'declared' };
  const verdicts = shape.parts.map((part) => checkPart(shape, part, path, depth));
  for (const branches of shape.unions) {
    const alternatives = branches.map((branch) => check(branch, path, depth));
    verdicts.push(allowing(alternatives) ?? (alternatives.includes(undefined) ? undefined : refusal(alternatives)));
  }
  const conditionals = shape.conditionals.map((conditional) => check(conditional, path, depth));
  return allowing([...verdicts, ...conditionals]) ?? refusal(verdicts);
}

function checkPart(shape: Shape, part: JsonObject, path: readonly string[], depth: number): Verdict {
  const step = path[depth] ?? '';
  const types = ownTypes(part);
  const mayBe = (type: string): boolean => types?.includes(type) ?? true;
  const ruledOut = (candidates: string[]): Verdict => ({ kind: 'ruled-out', depth, candidates });

  const property = valueAt(part, ['properties', step]);
  if (property !== undefined && property !== false) return check(shape.of(property), path, depth + 1) ?? OPEN;

  const isIndex = step === ANY_ITEM || /^-?\d+$/.test(step);
  if (isIndex && mayBe('array') && (types !== undefined || part.items !== undefined)) {
    const tuple = listAt(part, 'prefixItems');
    if (tuple.length > 0 && !/^\d/.test(step)) return OPEN;
    return check(shape.of(tuple[Number(step)] ?? part.items), path, depth + 1);
  }
  // A text can be indexed, and a map can be looped over or read with a computed name.
  if ((isIndex && types?.includes('string')) || (step === ANY_ITEM && mayBe('object'))) return undefined;
  if (!mayBe('object')) return ruledOut([]);

  const extra = part.additionalProperties ?? part.unevaluatedProperties;
  if (extra === true || isJsonObject(extra) || part.patternProperties !== undefined) return OPEN;
  if (listAt(part, 'required').includes(step)) return undefined;
  const names = Object.keys(part.properties ?? {}).filter((name) => name !== step);
  return names.length > 0 || extra === false ? ruledOut(names) : undefined;
}

function allowing(verdicts: Verdict[]): Verdict {
  return (
    verdicts.find((verdict) => verdict?.kind === 'declared') ?? verdicts.find((verdict) => verdict?.kind === 'open')
  );
}

/** Returns the refusal that got furthest along the path, with every name that would have been accepted there. */
function refusal(verdicts: Verdict[]): Verdict {
  const refusals = verdicts.filter((verdict) => verdict?.kind === 'ruled-out');
  if (refusals.length === 0) return undefined;
  const depth = Math.max(...refusals.map((verdict) => verdict.depth));
  const candidates = refusals.flatMap((verdict) => (verdict.depth === depth ? verdict.candidates : []));
  return { kind: 'ruled-out', depth, candidates: [...new Set(candidates)] };
}
