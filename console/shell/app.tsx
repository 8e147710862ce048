import type { VNode } from 'preact';
import { useMemo, useRef, useState } from 'preact/hooks';
import type { Overview } from '../../server/console/views.js';
import type { RequestError } from '../api/http.js';
import { usePolled } from '../api/use-polled.js';
import { Workbench } from '../editor/workbench.js';
import { FlowPage } from '../flow/flow-page.js';
import { ratesOf, withReading } from '../flow/rates.js';
import { formatTime } from '../format.js';
import { goTo, usePlace, type Place } from './place.js';
import { Sidebar } from './sidebar.js';
import { SignIn } from './sign-in.js';
import { TopBar } from './top-bar.js';

export function App(): VNode {
  const [{ value: overview, error }, refresh] = usePolled<Overview>('/v1/console/overview');
  const place = usePlace();
  const needsSignIn = error?.status === 401;
  return (
    <>
      <TopBar overview={needsSignIn ? undefined : overview} place={place} />
      {error && !needsSignIn && <Trouble error={error} lastSeenMs={overview?.timeMs} />}
      {needsSignIn && <SignIn onSignedIn={refresh} />}
      {!overview && !error && <p class="empty">Connecting…</p>}
      {overview && !needsSignIn && <Pages {...{ overview, place, refresh }} isStale={error !== undefined} />}
    </>
  );
}

function Trouble({
  error,
  lastSeenMs,
}: Readonly<{ error: RequestError; lastSeenMs: number | undefined }>): VNode {
  const isLost = error.status === 0;
  const title = isLost
    ? 'The server does not answer.'
    : error.status === 403
      ? 'Not allowed.'
      : 'The server has trouble.';
  return (
    <p class="banner" role="alert">
      <strong>{title}</strong> {isLost ? `Check that it is running at ${location.host}.` : error.message} The
      console keeps trying. {lastSeenMs !== undefined && `What it shows is from ${formatTime(lastSeenMs)}.`}
    </p>
  );
}

interface PagesProps {
  readonly overview: Overview;
  readonly place: Place;
  readonly isStale: boolean;
  readonly refresh: () => void;
}

function Pages({ overview, place, isStale, refresh }: PagesProps): VNode {
  const readings = useRef<readonly Overview[]>([]);
  const currentRates = useMemo(
    () => ratesOf((readings.current = withReading(readings.current, overview))),
    [overview],
  );
  const rates = isStale ? ratesOf([]) : currentRates;
  const [request, setRequest] = useState<Readonly<{ sql: string }> | undefined>(undefined);
  const runInEditor = (sql: string): void => {
    goTo({ page: 'editor' });
    setRequest({ sql });
  };
  const isEditor = place.page === 'editor';
  return (
    <div class="pages">
      <Sidebar {...{ overview, rates, place }} />
      <main>
        <Workbench overview={overview} hidden={!isEditor} request={request} onRan={refresh} />
        {!isEditor && <FlowPage {...{ overview, rates, place }} onRun={runInEditor} onActed={refresh} />}
      </main>
    </div>
  );
}
