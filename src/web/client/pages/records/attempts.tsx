import { newTurnsOf } from '../../../../outputs/inspect/attempts.js';
import type { RecordEntry } from '../../../protocol.js';
import { Text } from '../../parts/values.js';

export function Attempts({ attempts, isOpen }: { attempts: RecordEntry['attempts']; isOpen: boolean }) {
  return (
    <>
      {attempts.map(({ attempt, model, response, error }, index) => (
        <details key={index} class="attempt" open={isOpen}>
          <summary>
            {attempts.length > 1 ? `Attempt ${attempt}` : 'Prompt and answer'} <span class="faint">{model}</span>
          </summary>
          {newTurnsOf(attempts, index).map(({ label, message: { content, attachments = [] } }, turn) => (
            <div key={turn} class="turn">
              <h4>{label === 'user' ? 'prompt' : label}</h4>
              {attachments.map(({ filename }) => (
                <span key={filename} class="tag">
                  {filename}
                </span>
              ))}
              <Text text={content} isCode />
            </div>
          ))}
          <div class="turn">
            <h4>{response === null ? 'error' : 'answer'}</h4>
            <Text text={response ?? error ?? ''} isCode />
          </div>
        </details>
      ))}
    </>
  );
}
