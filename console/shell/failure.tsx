import type { VNode } from 'preact';
import type { RequestError } from '../api/http.js';

export function Failure({ error }: Readonly<{ error: RequestError }>): VNode {
  return (
    <div class="notice error" role="alert">
      {error.status === 403 && <strong>Not allowed</strong>}
      <pre>{error.message}</pre>
    </div>
  );
}
