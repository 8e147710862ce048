import { useEffect, useState } from 'preact/hooks';
import { asRequestError, fetchJson, type RequestError } from './http.js';

const INTERVAL_MS = 1500;
const TIMEOUT_MS = 10_000;

export interface Polled<Value> {
  /** The last answer, which stays when a later request fails. */
  readonly value?: Value;
  readonly error?: RequestError;
}

/** Asks again and again while the tab is visible. The second result asks at once. */
export function usePolled<Value>(path: string): [Polled<Value>, () => void] {
  const [polled, setPolled] = useState<Polled<Value>>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    const stop = new AbortController();
    let timer: number | undefined;
    const poll = async (): Promise<void> => {
      try {
        const signal = AbortSignal.any([stop.signal, AbortSignal.timeout(TIMEOUT_MS)]);
        if (!document.hidden) setPolled({ value: await fetchJson<Value>(path, { signal }) });
      } catch (failure) {
        if (stop.signal.aborted) return;
        const error = asRequestError(failure);
        setPolled(({ value }) => ({ value, error }));
        // Refused credentials are not sent again.
        if (error.status === 401) return;
      }
      if (!stop.signal.aborted) timer = window.setTimeout(() => void poll(), INTERVAL_MS);
    };
    void poll();
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [path, round]);
  return [polled, () => setRound((last) => last + 1)];
}
