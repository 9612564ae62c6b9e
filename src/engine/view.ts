import type { Json, JsonObject } from '../base/json.js';
import { type Action, isSourceId } from '../workflow/plan.js';
import { commonOf } from './common-value.js';
import { whereIs } from './events/catalog.js';
import type { Namespaces } from './namespaces.js';
import type { RecordView } from './step.js';
import { type FlowRecord, importedKey, SOURCE } from './tree.js';

/** Gives what an action sees from the record that drives it. */
export class DriverView implements RecordView {
  constructor(
    private readonly action: Action,
    private readonly driver: FlowRecord,
    private readonly namespaces: Namespaces,
    private readonly actions: ReadonlyMap<string, Action>,
  ) {}

  whole(namespace: string): Json {
    return this.namespaces.read(this.keyOf(namespace), this.driver.branch);
  }

  visible(namespace: string): Json {
    const drop = this.action.scope.drops.get(namespace);
    return this.namespaces.read(this.keyOf(namespace), this.driver.branch, drop && { owner: this.action.name, drop });
  }

  agreedAt(namespace: string, path: readonly string[]): [Json] | null {
    const drop = this.action.scope.drops.get(namespace);
    const omission = drop && { owner: this.action.name, drop };
    return this.namespaces.agreedAt(this.keyOf(namespace), this.driver.branch, path, omission);
  }

  meta(namespace: string): JsonObject {
    return this.namespaces.meta(this.keyOf(namespace), this.driver.branch);
  }

  directInputs(): string[] {
    const driving = this.driver.row.action;
    const inputs = this.action.inputs.map(namespaceOfInput);
    return [...new Set([driving, ...inputs].flatMap((input) => this.pastSkips(input)))];
  }

  inputFile(): { source: string; path: string } | undefined {
    return this.namespaces.relatives.homeFileOf(this.driver.branch.tree);
  }

  where(): string {
    const { filePath, place } = this.driver.branch.tree.row;
    return whereIs({ file: filePath, place: place ?? '' });
  }

  private pastSkips(input: string): string[] {
    const action = this.actions.get(input);
    if (action === undefined || this.meta(input).status !== 'skipped') return [input];
    return action.inputs.map(namespaceOfInput).flatMap((earlier) => this.pastSkips(earlier));
  }

  private keyOf(namespace: string): string {
    return namespace === SOURCE || this.action.ancestors.includes(namespace) ? namespace : importedKey(namespace);
  }
}

/** A member of a group. It holds none of its record, so that a group of any size fits in memory. */
export class MemberView implements RecordView {
  constructor(private readonly load: () => DriverView) {}

  agreedAt(namespace: string, path: readonly string[]): [Json] | null {
    return this.load().agreedAt(namespace, path);
  }

  whole(namespace: string): Json {
    return this.load().whole(namespace);
  }

  visible(namespace: string): Json {
    return this.load().visible(namespace);
  }

  meta(namespace: string): JsonObject {
    return this.load().meta(namespace);
  }

  directInputs(): string[] {
    return this.load().directInputs();
  }

  inputFile(): { source: string; path: string } | undefined {
    return this.load().inputFile();
  }

  where(): string {
    return this.load().where();
  }
}

function namespaceOfInput(input: string): string {
  return isSourceId(input) ? SOURCE : input;
}

/** Makes a view of what several members of a group have in common. */
export function commonView(members: readonly RecordView[]): RecordView {
  const [first] = members as [RecordView];
  if (members.length === 1) return first;
  const agreedOn = (read: (member: RecordView, namespace: string) => Json) => {
    const known = new Map<string, Json>();
    return (namespace: string): Json => {
      if (!known.has(namespace))
        known.set(
          namespace,
          commonOf(members, (member) => read(member, namespace)),
        );
      return known.get(namespace) as Json;
    };
  };
  return {
    whole: agreedOn((member, namespace) => member.whole(namespace)),
    visible: agreedOn((member, namespace) => member.visible(namespace)),
    meta: agreedOn((member, namespace) => member.meta(namespace)) as RecordView['meta'],
    directInputs: () => first.directInputs(),
    inputFile: () => first.inputFile(),
  };
}
