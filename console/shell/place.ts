import { useEffect, useState } from 'preact/hooks';

/** What the page shows. It is kept in the address, so that links and the back button work. */
export type Place = Readonly<{ page: 'editor' | 'flow' } | { page: 'source' | 'query'; name: string }>;

export function hrefOf(place: Place): string {
  return 'name' in place
    ? `#${new URLSearchParams({ [place.page]: place.name }).toString()}`
    : `#${place.page}`;
}

export function isAt(place: Place, other: Place): boolean {
  return hrefOf(place) === hrefOf(other);
}

export function goTo(place: Place): void {
  location.hash = hrefOf(place);
}

function currentPlace(): Place {
  const [[page, name] = ['', '']] = new URLSearchParams(location.hash.slice(1));
  if (page === 'source' || page === 'query') return { page, name };
  return { page: page === 'flow' ? 'flow' : 'editor' };
}

export function usePlace(): Place {
  const [place, setPlace] = useState(currentPlace);
  useEffect(() => {
    const follow = (): void => setPlace(currentPlace());
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  return place;
}
