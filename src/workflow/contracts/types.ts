import type { JsonObject } from '../../base/json.js';
import type { FieldPath } from '../../base/paths.js';

type Severity = 'low' | 'medium' | 'high';

export type RuleCheck =
  | { type: 'required_fields' | 'no_pii' }
  | { type: 'min_word_count' | 'max_word_count' | 'max_response_time_ms'; limit: number }
  | { type: 'must_not_start_with' | 'must_contain' | 'must_contain_action_verb'; texts: readonly string[] }
  | { type: 'matches'; pattern: string }
  /** `origin` starts with a namespace. */
  | { type: 'grounded_in'; origin: FieldPath };

/** An empty `field` stands for the whole answer. */
export type Rule = RuleCheck & { field: FieldPath; severity: Severity };

export interface Contract {
  rules: readonly Rule[];
  input: { pii?: 'flag' | 'block' | 'redact'; prompt_injection?: 'flag' | 'block' };
  fallback?: JsonObject;
  /** `digest` covers all the terms above. `highRulesDigest` covers only the rules that can cause a reprompt. */
  digest: string;
  highRulesDigest: string;
}

/** A breach is one way in which a request or an answer breaks a contract. */
export interface Breach {
  rule: string;
  /** The field is a path such as `items[2].quote`. It is null for a request, and for an answer as a whole. */
  field: string | null;
  severity: Severity;
  message: string;
}

export interface Violation extends Breach {
  /** The attempt is null where the request broke the contract. */
  attempt: number | null;
  outcome: 'recorded' | 'corrected' | 'fallback' | 'failed' | 'blocked';
}
