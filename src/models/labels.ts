/** `label` is `vendor:name`, as a run's results have it. */
export function isMock(label: string | undefined): boolean {
  return label?.startsWith('mock:') ?? false;
}
