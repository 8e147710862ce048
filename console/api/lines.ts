const WORK_SLICE_MS = 12;

/** A response's lines, a network chunk at a time. It pauses often, so that a fast query leaves the page usable. */
export async function* linesOf(response: Response): AsyncGenerator<string[]> {
  if (response.body === null) return;
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  let pausedAtMs = performance.now();
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = chunk.value.split('\n');
    lines[0] = rest + lines[0]!;
    rest = lines.pop()!;
    yield lines;
    if (performance.now() - pausedAtMs < WORK_SLICE_MS) continue;
    await new Promise((resume) => setTimeout(resume));
    pausedAtMs = performance.now();
  }
  if (rest !== '') yield [rest];
}
