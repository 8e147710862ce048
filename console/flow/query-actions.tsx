import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { formatName } from '../../parser/quoting.js';
import type { QueryView } from '../../server/console/views.js';
import { asRequestError, send, type RequestError } from '../api/http.js';
import { goTo } from '../shell/place.js';

interface Props {
  readonly query: QueryView;
  readonly onOutcome: (error: RequestError | undefined) => void;
}

export function QueryActions({ query: { id, state, target }, onOutcome }: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [isBusy, setBusy] = useState(false);

  const act = async (verb: 'PAUSE' | 'RESUME' | 'TERMINATE'): Promise<void> => {
    dialog.current?.close();
    // A disabled button would lose the keyboard's focus.
    if (isBusy) return;
    setBusy(true);
    try {
      await send('/ksql', { body: { ksql: `${verb} ${formatName(id)};` } });
      onOutcome(undefined);
      if (verb === 'TERMINATE') goTo({ page: 'flow' });
    } catch (error) {
      onOutcome(asRequestError(error));
    } finally {
      setBusy(false);
    }
  };

  return (
    <>
      <button aria-busy={isBusy} onClick={() => void act(state === 'PAUSED' ? 'RESUME' : 'PAUSE')}>
        {state === 'PAUSED' ? 'Resume' : 'Pause'}
      </button>
      <button class="danger" onClick={() => dialog.current?.showModal()}>
        Terminate…
      </button>
      <dialog ref={dialog} aria-labelledby="terminate-title">
        <h2 id="terminate-title">Terminate {id}?</h2>
        <p>
          The query stops for good, and its stores are deleted. {target} keeps its rows, and gets no more from
          this query.
        </p>
        <footer>
          <button onClick={() => dialog.current?.close()}>Cancel</button>
          <button class="danger primary" onClick={() => void act('TERMINATE')}>
            Terminate
          </button>
        </footer>
      </dialog>
    </>
  );
}
