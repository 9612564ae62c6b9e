/** Google's API lists its models with `models/` in front, and users copy that. */
export function bareName(model: string): string {
  return model.replace(/^models\//, '');
}
