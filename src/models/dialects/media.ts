import type { WireAttachment } from './dialect.js';

export const PDF = 'application/pdf';
export const IMAGES = ['image/png', 'image/jpeg', 'image/webp', 'image/gif'];
export const ALL_MEDIA = [...IMAGES, 'image/heic', 'image/heif', PDF];

export function dataUrl({ mediaType, base64 }: WireAttachment): string {
  return `data:${mediaType};base64,${base64}`;
}
