import { getResolvedPDFJS } from 'unpdf';

type Loading = ReturnType<Awaited<ReturnType<typeof getResolvedPDFJS>>['getDocument']>;

/** The caller must destroy what this resolves to. `missingMaps` collects the character maps that the PDF lacks. */
export async function openPdf(bytes: Buffer, missingMaps: string[] = []): Promise<Loading> {
  const { getDocument } = await getResolvedPDFJS();
  return getDocument({
    useWorkerFetch: false,
    BinaryDataFactory: fetchingNothing(missingMaps),
    // The bytes are copied, since PDF.js takes their memory over.
    data: new Uint8Array(bytes),
    verbosity: 0,
    isEvalSupported: false,
    useSystemFonts: true,
    // Otherwise a damaged page gives part of its text, and no sign that the rest is missing.
    stopAtErrors: true,
  });
}

export async function countPages(bytes: Buffer): Promise<number> {
  const loading = await openPdf(bytes);
  try {
    return (await loading.promise).numPages;
  } finally {
    await loading.destroy();
  }
}

/**
 * Records the character maps that PDF.js asks for. PDF.js has none, and would silently drop the text that needs one.
 */
function fetchingNothing(missingMaps: string[]): object {
  return class {
    async fetch({ kind, filename }: { kind: string; filename: string }): Promise<never> {
      if (kind === 'cMapUrl') missingMaps.push(filename.replace(/\.bcmap$/, ''));
      throw new Error(`${filename} is not at hand.`);
    }
  };
}
