import { useMemo, useState } from 'preact/hooks';

const GAP_MS = 120;

/** A function that has the component drawn again soon, however often it is called. */
export function useThrottledRender(): () => void {
  const [, setCount] = useState(0);
  return useMemo(() => {
    let timer: number | undefined;
    return () => {
      timer ??= window.setTimeout(() => {
        timer = undefined;
        setCount((count) => count + 1);
      }, GAP_MS);
    };
  }, []);
}
