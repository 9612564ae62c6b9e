import type { Environment } from '../../workflow/project/project.js';

// Reads openTelemetry's own variables, which may stand in the project's .env too.

export function isTraced(env: Environment): boolean {
  return endpointOf(env) !== undefined && env.OTEL_SDK_DISABLED !== 'true' && env.OTEL_TRACES_EXPORTER !== 'none';
}

export function endpointOf(env: Environment): string | undefined {
  const base = env.OTEL_EXPORTER_OTLP_ENDPOINT;
  return env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT || (base ? `${base.replace(/\/$/, '')}/v1/traces` : undefined);
}

export function settingOf(env: Environment, name: 'PROTOCOL' | 'HEADERS' | 'TIMEOUT'): string | undefined {
  return env[`OTEL_EXPORTER_OTLP_TRACES_${name}`] || env[`OTEL_EXPORTER_OTLP_${name}`] || undefined;
}

export function capturesPrompts(env: Environment): boolean {
  return /^(true|span_only|span_and_event)$/i.test(env.OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT ?? '');
}
