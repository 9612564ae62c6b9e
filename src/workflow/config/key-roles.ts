import * as z from 'zod';
import { isJsonObject } from '../../base/json.js';
import { canChangeRecords } from './forms.js';

/** Knows which keys can change a record. A key inside another goes by its path, such as `reprompt.max_attempts`. */
export class KeyRoles {
  private readonly neutral: string[] = [];
  /** The paths of the keys that hold keys of their own, as against maps of the user's data. */
  private readonly sections = new Set<string>();

  constructor(keys: z.ZodRawShape) {
    for (const [key, form] of Object.entries(keys)) this.add(key, form);
  }

  canChangeRecords(path: string): boolean {
    return !this.neutral.some((outer) => path === outer || path.startsWith(`${outer}.`));
  }

  /** Shortens a path that leads into a map of the user's data, such as `env.NAME`, to the key that holds the map. */
  keyOf(path: string): string {
    const [first = '', ...inner] = path.split('.');
    return inner.reduce((outer, step) => (this.sections.has(outer) ? `${outer}.${step}` : outer), first);
  }

  /** Lists the innermost keys of a setting, each with its value. */
  leavesOf(path: string, value: unknown): [path: string, value: unknown][] {
    if (!this.sections.has(path)) return [[path, value]];
    if (Array.isArray(value)) return value.flatMap((item) => this.leavesOf(path, item));
    if (!isJsonObject(value)) return [[path, value]];
    return Object.entries(value).flatMap(([key, inner]) => this.leavesOf(`${path}.${key}`, inner));
  }

  private add(path: string, form: z.core.$ZodType): void {
    if (!canChangeRecords(form)) this.neutral.push(path);
    if (form instanceof z.ZodOptional) this.add(path, form.unwrap());
    if (form instanceof z.ZodPipe) this.add(path, form.out);
    if (form instanceof z.ZodArray) this.add(path, form.element);
    if (form instanceof z.ZodUnion) for (const option of form.options) this.add(path, option);
    if (!(form instanceof z.ZodObject)) return;
    this.sections.add(path);
    for (const [key, inner] of Object.entries(form.shape)) this.add(`${path}.${key}`, inner);
  }
}
