import type { RecordEntry } from '../../../protocol.js';
import { Text } from '../../parts/values.js';

export function Attempts({ attempts, isOpen }: { attempts: RecordEntry['attempts']; isOpen: boolean }) {
  return (
    <>
      {attempts.map(({ attempt, model, messages, response, error }, index) => (
        <details key={index} class="attempt" open={isOpen}>
          <summary>
            {attempts.length > 1 ? `Attempt ${attempt}` : 'Prompt and answer'} <span class="faint">{model}</span>
          </summary>
          {/* A reprompt repeats the attempt before it, and adds one message. */}
          {(index > 0 ? messages.slice(-1) : messages).map(({ role, content, attachments = [] }, turn) => (
            <div key={turn} class="turn">
              <h4>{role === 'user' ? 'prompt' : role}</h4>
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
