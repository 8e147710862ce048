import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { Overview } from '../../server/console/views.js';
import { authorization, setAuthorization } from '../api/credentials.js';
import { tabStorage } from '../tab-storage.js';
import { hrefOf, type Place } from './place.js';

const THEMES = { 'light dark': 'System theme', light: 'Light', dark: 'Dark' };

/** The reload takes the results off the screen and out of memory. */
function signOut(): void {
  setAuthorization(undefined);
  tabStorage.set('script', undefined);
  location.reload();
}

export function TopBar({
  overview,
  place,
}: Readonly<{ overview: Overview | undefined; place: Place }>): VNode {
  const [theme, setTheme] = useState(tabStorage.get('theme') ?? 'light dark');
  useLayoutEffect(() => {
    document.documentElement.style.colorScheme = theme;
    tabStorage.set('theme', theme);
  }, [theme]);
  const isEditor = place.page === 'editor';
  return (
    <header class="top-bar">
      <span class="brand">
        <img src="/ui/icon.svg" alt="" width={24} height={24} /> Millrace
      </span>
      {overview && (
        <nav aria-label="Pages">
          <a href={hrefOf({ page: 'editor' })} aria-current={isEditor ? 'page' : undefined}>
            Editor
          </a>
          <a href={hrefOf({ page: 'flow' })} aria-current={isEditor ? undefined : 'page'}>
            Flow
          </a>
        </nav>
      )}
      <span class="muted grow server">
        {overview &&
          `${overview.serviceId} · ${overview.onKafka ? 'Kafka' : 'embedded log'} · ${overview.version}`}
      </span>
      <select aria-label="Theme" value={theme} onChange={(event) => setTheme(event.currentTarget.value)}>
        {Object.entries(THEMES).map(([value, label]) => (
          <option value={value}>{label}</option>
        ))}
      </select>
      {authorization() !== undefined && <button onClick={signOut}>Sign out</button>}
    </header>
  );
}
