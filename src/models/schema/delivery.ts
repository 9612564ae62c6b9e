import { type JsonObject, stringifyJson } from '../../base/json.js';
import type { AnswerFormat, Reply, WireFormat } from '../types.js';
import type { Vendor } from '../vendors.js';
import { type ConvertedSchema, convertSchema } from './convert.js';
import { alternativesOf, typesOf } from './nodes.js';

const ANY_OBJECT = 'Answer with one JSON object and nothing else.';

/** A delivery says how one request asks for its answer's shape. */
interface Delivery {
  format: WireFormat;
  /** The instruction is added to the system message. */
  instruction?: string;
  reshaped?: Reply['reshaped'];
}

interface SchemaState {
  /** This becomes undefined once it is known that structured output cannot take this schema. */
  structured: (ConvertedSchema & { instruction?: string }) | undefined;
  prompted?: { instruction: string; isObject: boolean };
}

/** Decides how schemas reach one model at one endpoint, and remembers what the server has refused. */
export class SchemaDelivery {
  private readonly schemas = new WeakMap<JsonObject, SchemaState>();
  private hasStructuredOutput: boolean;
  private hasJsonMode: boolean;

  constructor(
    private readonly vendor: Vendor,
    model: string,
  ) {
    this.hasStructuredOutput = vendor.schemaBy !== 'prompt' && (vendor.structuredModels?.test(model) ?? true);
    this.hasJsonMode = vendor.dialect.hasJsonMode;
  }

  plan(format: AnswerFormat, hasTools = false): Delivery {
    if (format.kind === 'text') return { format };
    if (hasTools && !this.vendor.shapesBesideTools) {
      const shape = format.schema ? instructionFor(format.schema.json) : ANY_OBJECT;
      return { format: { kind: 'text' }, instruction: `Call the tools that you need first. ${shape}` };
    }
    if (!format.schema) return this.inPrompt(ANY_OBJECT, true);
    const { name, json } = format.schema;
    const state = this.stateOf(json);
    if (state.structured && this.hasStructuredOutput) {
      const { schema, reshaped, instruction } = state.structured;
      return { format: { kind: 'schema', name, schema }, reshaped, instruction };
    }
    state.prompted ??= { instruction: instructionFor(json), isObject: isObjectSchema(json) };
    return this.inPrompt(state.prompted.instruction, state.prompted.isObject);
  }

  /** Makes later plans ask for less: the schema in the prompt, and after that no JSON mode either. */
  refused(format: AnswerFormat, sent: WireFormat, what: 'schema' | 'feature'): void {
    const schema = format.kind === 'json' ? format.schema?.json : undefined;
    if (sent.kind !== 'schema') this.hasJsonMode = false;
    else if (what === 'schema' && schema) this.stateOf(schema).structured = undefined;
    else this.hasStructuredOutput = false;
  }

  /** JSON mode allows nothing but an object. */
  private inPrompt(instruction: string, isObject: boolean): Delivery {
    return { format: { kind: isObject && this.hasJsonMode ? 'json' : 'text' }, instruction };
  }

  private stateOf(schema: JsonObject): SchemaState {
    let state = this.schemas.get(schema);
    if (!state) {
      const { dialect, schemaBy } = this.vendor;
      const converted = dialect.schemaRules ? convertSchema(schema, dialect.schemaRules) : { schema };
      const instruction = converted && schemaBy === 'both' ? instructionFor(converted.schema) : undefined;
      state = { structured: converted && { ...converted, instruction } };
      this.schemas.set(schema, state);
    }
    return state;
  }
}

function instructionFor(schema: JsonObject): string {
  return `Answer with JSON and nothing else. It must be valid against this JSON Schema:\n${stringifyJson(schema)}`;
}

function isObjectSchema(schema: JsonObject): boolean {
  return alternativesOf(schema, schema).every((node) => typesOf(node)[0] === 'object');
}
