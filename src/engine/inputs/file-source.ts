import type { ReadOptions } from '../../sources/types.js';
import { wasBegunInFormatOne } from '../../store/first-format.js';
import type { Plan, Source } from '../../workflow/plan.js';
import { defaultOcr } from './reading-options.js';
import { StoredReadings } from './stored-readings.js';

/** Says how the files of one source are read. */
export interface FileSource {
  id: string;
  options: ReadOptions;
  readings: StoredReadings;
  /** The workflow's store was begun by a release that read no scans, and fewer formats. */
  isUpgraded: boolean;
  /** Scans are listed, and do not fail for want of OCR. */
  scansWait: boolean;
}

export function fileSourceOf({ id, files }: Source, plan: Plan): FileSource {
  const isUpgraded = wasBegunInFormatOne(plan.layout.database);
  const isAttached = plan.actions.some(({ work, sources }) => work.attaches && sources.includes(id));
  const ocr = files?.ocr ?? (isAttached || isUpgraded ? undefined : defaultOcr(plan.project.root));
  return {
    id,
    options: { ...files?.options, ocr: ocr || undefined },
    readings: new StoredReadings(plan.layout.readings),
    isUpgraded,
    scansWait: isUpgraded && ocr === undefined,
  };
}
