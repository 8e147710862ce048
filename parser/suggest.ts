import { distance } from 'fastest-levenshtein';

/** A "Did you mean" hint for the candidate nearest to a misspelt name, if one is near enough. */
export function didYouMean(name: string, candidates: Iterable<string>): string | undefined {
  const nearest = nearestOf(name, candidates);
  return nearest === undefined ? undefined : `Did you mean ${nearest}?`;
}

export function nearestOf(name: string, candidates: Iterable<string>): string | undefined {
  const wanted = name.toUpperCase();
  let nearest: string | undefined;
  let nearestDistance = Math.min(3, Math.floor((wanted.length + 2) / 3)) + 1;
  for (const candidate of candidates) {
    const edits = distance(wanted, candidate.toUpperCase());
    if (edits < nearestDistance) {
      nearest = candidate;
      nearestDistance = edits;
    }
  }
  return nearest;
}
