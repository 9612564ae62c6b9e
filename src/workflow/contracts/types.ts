import type { JsonObject } from '../../base/json.js';
import type { FieldPath } from '../../base/paths.js';

export type Severity = 'low' | 'medium' | 'high';

export type Test =
  | { type: 'required_fields' | 'no_pii' }
  | { type: 'min_word_count' | 'max_word_count' | 'max_response_time_ms'; limit: number }
  | { type: 'must_not_start_with' | 'must_contain' | 'must_contain_action_verb'; texts: readonly string[] }
  | { type: 'matches'; pattern: string }
  /** `origin` starts with a namespace. */
  | { type: 'grounded_in'; origin: FieldPath };

/** The empty `field` is the whole answer. */
export type Rule = Test & { field: FieldPath; severity: Severity };

export interface Contract {
  rules: readonly Rule[];
  input: { pii?: 'flag' | 'block' | 'redact'; prompt_injection?: 'flag' | 'block' };
  fallback?: JsonObject;
  /** Of all this, and of the rules that can make an answer be asked again. */
  digest: string;
  highRulesDigest: string;
}

/** One way in which a request or an answer breaks a contract. */
export interface Breach {
  rule: string;
  /** Such as `items[2].quote`. Null for a request, and for an answer as a whole. */
  field: string | null;
  severity: Severity;
  message: string;
}

export interface Violation extends Breach {
  /** Null for a request. */
  attempt: number | null;
  outcome: 'recorded' | 'corrected' | 'fallback' | 'failed' | 'blocked';
}
